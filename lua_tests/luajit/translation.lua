-- The translation changes what comparisons of cdata mean, and nothing else.
local check = require "check"
local ffi = require "ffi"
local case, equal, list, raises = check.case, check.equal, check.list, check.raises
local version = check.lua_version

local function run(source, ...) return assert(load(source, "=source"))(...) end

--- Every form that the translator has for `a OPERATOR b`, as chunks that take the two operands.
local function forms_of(operator)
  local chunks = {}
  for index, form in ipairs {
    "local a, b = ... return a @ b",
    "local a, b = ... return (function() return a @ b end)()",
    "local t = { ... } return t[1] @ t[2]",
    "local a = ... return a @ select(2, ...)",
    "local a, b = ... if a @ b then return true end return false",
    "local a, b = ... return not not (a @ b)",
    "local _ferrule_probe, b = ... return _ferrule_probe @ b",
  } do
    chunks[index] = assert(load((form:gsub("@", operator)), "=source"))
  end
  return chunks
end

case("every form agrees on every kind of value", function()
  local values = { n = 12, nil, false, 1, 2, true, "1", "2", {}, {}, print, io.stdout, io.stderr }
  for _, operator in ipairs { "==", "~=" } do
    for _, chunk in ipairs(forms_of(operator)) do
      for left = 1, values.n do
        for right = 1, values.n do equal(chunk(values[left], values[right]), (left == right) == (operator == "==")) end
        equal(chunk(values[left], 1LL), (left == 3) == (operator == "=="))
        equal(chunk(2LL, values[left]), (left == 4) == (operator == "=="))
      end
      equal(chunk(0 / 0, 0 / 0), operator == "~=")
      equal(chunk(1, 1.0), operator == "==")
      equal(chunk(("long"):rep(20), ("longlong"):rep(10)), operator == "==")
    end
  end
end)

case("every form orders numbers, strings and cdata", function()
  local outcomes = {
    ["<"] = { true, false, false }, ["<="] = { true, true, false },
    [">"] = { false, false, true }, [">="] = { false, true, true },
  }
  for operator, expected in pairs(outcomes) do
    for _, chunk in ipairs(forms_of(operator)) do
      for _, set in ipairs { { 1, 2, 3, 2 }, { "a", "b", "c", "b" }, { 1LL, 2LL, 3LL, 2 }, { 1, 2, 3, 2LL } } do
        list({ chunk(set[1], set[4]), chunk(set[2], set[4]), chunk(set[3], set[4]) }, expected, operator)
      end
      raises("source:1: attempt to compare", chunk, 1, "1")
      raises("source:1: attempt to compare two table values", chunk, {}, {})
    end
  end
end)

case("tables keep their metamethods", function()
  local calls
  local function note(left, right)
    calls[#calls + 1] = left.name .. right.name .. debug.getinfo(2, "S").source
    return "yes"
  end
  local metatable = { __eq = note, __lt = note, __le = note }
  local a, b = setmetatable({ name = "a" }, metatable), setmetatable({ name = "b" }, metatable)
  for operator, order in pairs { ["=="] = "ab", ["~="] = "ab", ["<"] = "ab", [">"] = "ba", [">="] = "ba" } do
    for _, chunk in ipairs(forms_of(operator)) do
      calls = {}
      equal(chunk(a, b), operator ~= "~=")
      list(calls, { order .. "=source" }, operator)
    end
  end
  calls = {}
  list({ a == a, a == 1, a == nil, a == 1LL, #calls }, { true, false, false, false, 0 })
end)

case("a metamethod may yield", function()
  if version == 51 then check.skip("5.1 cannot resume a metamethod") end
  local metatable = { __eq = function() return coroutine.yield("asked") end }
  for _, chunk in ipairs(forms_of("==")) do
    local resume = coroutine.wrap(chunk)
    list({ resume(setmetatable({}, metatable), setmetatable({}, metatable)), resume(true) }, { "asked", true })
  end
end)

case("operands are evaluated once, in order, and only when due", function()
  local log = ""
  local source = setmetatable({}, { __index = function(_, key)
    log = log .. key
    return 1LL
  end })
  list({ source.a == source.b, source.c ~= 1 and source.x == 1, 1 == source.d or source.y, source.e < source.f },
    { true, false, true, false })
  equal(log, "abcdef")
  log = ""
  equal(load("return g == 1", "=source", "t", source)(), true)
  equal(log, "g")
end)

case("a local on the left is read after the right operand, as the VM reads it", function()
  equal(run "local a = 1LL local function f() a = 2LL return 2 end return a == f()", true)
  equal(run "local a = 1LL local function f() a = 2LL return 2 end return (function() return a == f() end)()", false)
end)

case("multiple values are truncated", function()
  local function many() return 1LL, 2, 3 end
  local function none() end
  list({ many() == 1, 1 == many(), many() == many(), none() == nil, nil == none(), none() == none() },
    { true, true, true, true, true, true })
  list({ run("return 1 == ..., ... == 1, select('#', ... == ...)", 1LL, 2) }, { true, true, 1 })
end)

case("precedence is kept", function()
  local one, two = 1LL, 2LL
  list({ one + 1 == two == true, not one == nil, one == 1 and two ~= 1, one < two == (two > 1), -one ^ 2 == -1 },
    { true, false, true, true, true })
  equal(run "local x, f = 1LL, 0 f = x == 1\n;(function() f = 5 end)() return f", 5)
  equal(run "local f = 1LL (function() end)() return true", true)
end)

case("tail calls stay tail calls", function()
  local function count_down(count)
    if count == 0 then return "done" end
    return count_down(count - 1)
  end
  equal(count_down(30000LL), "done")
  if version > 51 then
    local function is_tail_call() return debug.getinfo(1, "t").istailcall end
    equal((function(x) return is_tail_call(x == 1) end)(1LL), true)
  end
end)

case("lines are kept", function()
  raises("source:7: here", run, "local a = f ==\n[[\n]] or f\n~= 'a\\\nb' --[[\n]] or 1LL\nerror('here')")
  raises("source:3: here", run, "local a = '\\x41\\z\n\n' error('here')")
end)

case("syntax errors show the source", function()
  local function problem_of(source) return (select(2, load(source, "=source"))) end
  check.matches(problem_of "x = a == 1LL\ny = a == == b", "^source:2: unexpected symbol near '=='$")
  check.matches(problem_of "if a == 1 then\n", "^source:2: 'end' expected %(to close 'if' at line 1%) near '?<eof>'?$")
  check.matches(problem_of "x = a == 1..2", "^source:1: malformed number near '1..2'$")
  check.matches(problem_of "x = a == 'b\n'", "^source:1: unfinished string near ''b'$")
  check.matches(problem_of "x = a == 1\nfunction f() return ... == a end", "^source:2: cannot use '...' outside")
end)

case("all the syntax of the running Lua is read", function()
  for since, source in pairs {
    [51] = "local t = { [ [==[]]]==] ] = 0x10; 'a', f = function(...) end } t.f{} t.f'' t:f() return ... == 1",
    [52] = "goto last; do return end ::last:: ;; return ... == 0x.8p1",
    [53] = "return ... == (3 // 2 & ~0 | 0 ~ 0 << 1 >> 1)",
    [54] = "local a <const>, b <close> = 1, nil return ... == a",
    [55] = "global <const> *; global function g(...list) return list[1] == 1 end return g(...)",
  } do
    if version >= since then equal(load(source, "=source", "t", {})(1LL), true, source) end
  end
end)

case("any environment will do", function()
  local chunk = load "return function(x) return x == nil, 1LL + 1 == 2 end"
  list({ setfenv(setfenv(chunk, {})(), {})(ffi.cast("void *", 0)) }, { true, true })
  if version > 51 then equal(run("local x, _ENV = ... return x == 1", 1LL), true) end
end)

local function names(prefix, count)
  local all = {}
  for index = 1, count do all[index] = prefix .. index end
  return table.concat(all, ",")
end

case("a function at the limit of locals", function()
  local source = "local " .. names("a", 200) .. " = ... return a1 == 1, a1 < 2, a1 == a2, a1 == 1LL"
  list({ run(source, 1LL, 1) }, { true, true, true, true })
  check.matches(select(2, load("local " .. names("a", 201) .. " = ... return a1 == 1LL")), "local variables")
end)

case("a function at the limit of upvalues", function()
  local outer, inner = names("a", version == 51 and 30 or 128), names("b", version == 51 and 30 or 127)
  local source = ("local %s = ... return function() local %s return function() local _ = {%s,%s} %s end end"):format(
    outer, inner, outer, inner, "return a1 == 1, a1 < 2, a1 == 1LL")
  list({ run(source, 1LL)()() }, { true, true, true })
end)

case("nesting that Lua refuses is an error", function()
  equal(run("return " .. ("("):rep(150) .. "... == 1" .. (")"):rep(150), 1LL), true)
  local chunk, problem = load("return " .. ("("):rep(100000) .. "... == 1" .. (")"):rep(100000))
  equal(chunk, nil)
  check.truthy(problem:find("levels") or problem:find("overflow"), problem)
end)

case("so is nesting that only the translation makes too deep", function()
  local function nested(depth) return load("return " .. ("a.b ~= f("):rep(depth) .. (")"):rep(depth)) end
  local depth = 1
  while nested(depth) do depth = depth + 1 end
  check.truthy(depth > 25)
  check.matches(select(2, nested(depth)), "^cannot translate this chunk: ")
end)

case("a long chain of comparisons", function()
  equal(run("local x = ... return " .. ("x == 0 or "):rep(2000) .. "x == 1", 1LL), true)
  equal(run("return ... == 1" .. (" == true"):rep(40), 1LL), true)
end)

case("__concat may yield", function()
  if version == 51 then check.skip("5.1 cannot resume a metamethod") end
  local object = setmetatable({}, { __concat = function(_, right) return coroutine.yield(right) end })
  local resume = coroutine.wrap(function(holder) return "a" .. holder.object .. "b" .. 1 end)
  list({ resume { object = object }, resume("c") }, { "b1", "ac" })
end)

case("the running Lua keeps its own library", function()
  equal(("a\0b"):match "^a[\0](.)$", "b")
  if version < 53 then return end
  equal(table.concat(setmetatable({}, { __len = function() return 2 end, __index = function(_, key) return key end })), "12")
  equal(run "return math.type(4 / 2) .. (1 << 30)", "float1073741824")
  if version > 53 then equal(("abc"):gmatch(".", 2)(), "b") end
end)
