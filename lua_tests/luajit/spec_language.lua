-- Where the language of some stock Lua is not LuaJIT's. external/differential.lua has generated cases.
local check = require "check"
local ffi = require "ffi"
local case, equal, list, raises = check.case, check.equal, check.list, check.raises

local function run(source, ...) return assert(load(source, "=source"))(...) end
local function problem_of(source) return (select(2, load(source, "=source"))) end

case("goto keeps lines and scopes", function()
  raises("source:6: here", run, "goto\nlast\nerror('skipped')\n::\nlast\n:: error('here')")
  -- Lua 5.4 itself, in some releases, leaves `own` open.
  if check.lua_version < 54 then list(run [[
    local counters = {}
    for i = 1, 3 do
      do local own = i counters[i] = function() own = own + 10 return own end goto continue end
      local skipped = 0
      ::continue::
    end
    return { counters[1](), counters[2](), counters[1]() }]], { 11, 12, 21 }) end
  equal(run "local n = 0 ::a:: n = n + 1 do goto a; n = 10 ::a:: end if n < 3 then goto a end return n", 3)
  equal(load(string.dump(load "local n = 0 ::top:: n = n + 1 if n < 5 then goto top end return n"))(), 5)
end)

case("a wrong goto is a syntax error", function()
  check.matches(problem_of "\ngoto nowhere", "^source:2: .*label 'nowhere'")
  check.matches(problem_of "::a:: local function f() goto a end", "^source:1: .*label 'a'")
  check.matches(problem_of "::a:: ::a::", "^source:1: .*label 'a'")
  check.matches(problem_of "goto a local x ::a:: x = 1", "^source:1: <goto a> .*jumps into the scope of .*'x'")
  check.matches(problem_of "goto a ::a::\nx = = 1", "^source:2: unexpected symbol near '='$")
end)

case("other syntax", function()
  list({ run "return 0x1.8p1, 0x.8, 0x1p-2, -0xA.8P+1" }, { 3, 0.5, 0.25, -21 })
  equal(run "--[[ a[[1 ]] return [[ [[= ]]", " [[= ")
  equal(run "local sum = 0 for i = 1, 3 do i = i * 2 sum = sum + i end for k in pairs { 1 } do k = k + 1 end return sum", 12)
end)

case("numbers become text as LuaJIT's do", function()
  local bits = 64
  equal(ffi.sizeof("int" .. bits / 2 .. "_t"), 4)
  list({ tostring(2 ^ 10), tostring(0 / 0), -(0 / 0) .. "", ("%.0f"):format(2.5) }, { "1024", "nan", "nan", "3" })
  equal(("x"):rep(1000) .. 2 ^ 3, ("x"):rep(1000) .. "8")
  raises("invalid value (table) at index 2", table.concat, { 1, {} })
  check.needs_wide_numbers()
  equal(tostring(0.1 + 0.2), "0.3")
end)

case("a failing .. names its operand and its line", function()
  for source, name in pairs {
    ["local x \n return 'a' .. x .. 1.5"] = "local 'x'",
    ["local t = {} \n return tostring(1) .. t.name"] = "field 'name'",
    ["local u \n return (function() return 'a' .. u end)()"] = "upvalue 'u'",
  } do
    check.matches(raises("source:2: attempt to concatenate", run, source), name)
  end
end)

case(".. keeps its order, its metamethods and its single value", function()
  local object = setmetatable({}, { __concat = function(left, right)
    return ("<%s %s %s>"):format(type(left), type(right), debug.getinfo(2, "S").source)
  end })
  equal(run("local o = ... return 1 .. o .. 'a' .. 2", object), "1<table string =source>")
  equal(run("local o = ... return 2.0 .. o", object), "<number table =source>")
  equal(run("local o = ... local s = 'a' local function f() s = o return o end return s .. f()", object), "<string table =source>")
  equal(run("return 'a' .. ...", "b", "c"), "ab")
  equal(run "local f = 'a' .. 1\n;(function() f = 5 end)() return f", 5)
end)

case("tonumber rounds, and reads LuaJIT's numerals", function()
  check.needs_wide_numbers()
  equal(tonumber(0x7fffffffffffffffLL) + 1, 2 ^ 63)
  equal(tonumber(0x100000000LL) * tonumber(0x100000000ULL), 2 ^ 64)
  list({ tonumber "inf", tonumber " -0b11 ", tonumber "nanny" }, { math.huge, -3 })
end)

case("tostring and require pass on what LuaJIT's do", function()
  local object = setmetatable({}, { __tostring = function() return nil, 2 end })
  list({ tostring(object) }, { nil, 2 })
  equal(("%s"):format(object), "nil")
  package.preload.spec_language = function() return "module" end
  list({ require "spec_language" }, { "module" })
end)

case("setfenv works beside a local _ENV", function()
  local module = setmetatable({}, { __index = _G })
  list({ run([[
    local module = ...
    local _ENV = _ENV
    do
      local _ENV = _ENV
      if setfenv then setfenv(1, module) else _ENV = module end
      inner = getfenv(1)
    end
    function outer() return inner end
    return outer(), getfenv(outer)]], module) }, { module, module })
  list({ rawget(_G, "inner"), rawget(_G, "outer") }, {})
end)

case("a coroutine yields across pcall and xpcall", function()
  local function failing() return coroutine.yield(coroutine.isyieldable()).missing.field end
  local step = coroutine.wrap(function() return pcall(xpcall, failing, debug.traceback) end)
  equal(step(), true)
  check.collect()
  local outer, inner, traceback = step {}
  list({ outer, inner, coroutine.isyieldable() }, { true, false, false })
  check.matches(traceback, "attempt to index.*stack traceback:.*spec_language.lua:%d+: in function")
  raises("cannot resume dead coroutine", step)
end)

case("protected calls in a coroutine end at a limit, and see its hook", function()
  local function dive() return assert(pcall(dive)) end
  raises("overflow", coroutine.wrap(dive))
  if check.is_luajit then return end
  local endless = coroutine.create(function() return pcall(function() repeat until false end) end)
  debug.sethook(endless, function()
    debug.sethook()
    error("too long", 0)
  end, "", 100)
  list({ coroutine.resume(endless) }, { true, false, "too long" })
end)

case("a pointer equals the string that it points to", function()
  local text = "some text"
  local pointer = ffi.cast("const char *", text)
  list({ pointer == text, text == pointer, pointer + 1 == text, pointer ~= "other" }, { true, true, false, true })
end)
