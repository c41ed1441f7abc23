-- Random chunks of one line for evaluate.lua, about the language and its standard library. They keep clear of:
--   * integers of 15 digits or more, which 5.3 writes in full, and `%q` of a number, which it writes as a literal;
--   * zero bytes in patterns, at which LuaJIT stops reading them;
--   * NaN and ties of 15 digits as the subject of `string.sub` and its kin, which 5.1 and 5.2 convert themselves;
--   * the order of a table's keys, and where its array part ends.
local random = dofile "lua_tests/platform/generator/random.lua"
local between, percent, pick = random.between, random.percent, random.pick

local function words(text)
  local list = {}
  for word in text:gmatch("%S+") do list[#list + 1] = word end
  return list
end

--- From `fewest` to `most` results of `make`, joined.
local function several(fewest, most, separator, make, ...)
  local parts = {}
  for index = 1, between(fewest, most) do parts[index] = make(...) end
  return table.concat(parts, separator)
end

--- Each `$` and letter in the template becomes a new result of the maker that has that letter.
local function fill(template, makers)
  return (template:gsub("%$(%a)", function(letter) return makers[letter]() end))
end

local kinds = {}

local NUMBERS = words [[0 1 -7 255 2.0 -1/inf 0.5 2.5 -1.5 0.125 0.1 1e3 1e14 1e15 99999999999999.5 123456789012345.0
  1e100 1e-4 1e-5 5e-324 1.7976931348623157e308 0x1.8p1 0x.1p-4 2^31 2^53 2^63 inf -inf nan -nan]]

local function number()
  local choice = between(1, 6)
  if choice <= 3 then return "(" .. pick(NUMBERS) .. ")" end
  if choice == 4 then return ("(%d / %d)"):format(between(-2000, 2000), pick { 1, 2, 3, 4, 8, 10, 1024, 2097152 }) end
  if choice == 5 then return ("(%d.%de%d)"):format(between(1, 9999999), between(0, 9999999), between(-30, 30)) end
  return ("tonumber(%d%sLL)"):format(between(1, 99), ("0"):rep(between(0, 17)))
end

local TEXT_MAKERS = {
  n = number,
  w = function() return ("(%d / 2)"):format(between(-200, 200)) end,
  v = function() return percent(60) and number() or pick { '"a"', '""', '("b"):rep(300)', "object", "object", "nil" } end,
  d = function()
    return "%" .. pick(words "- + 0 # - +"):rep(between(0, 1)) .. pick { "", "", "9" } ..
      pick { "", ".0", ".1", ".2", ".3", ".14" } .. pick(words "f f e g g E G")
  end,
  f = function() return pick(words "len upper lower reverse byte") end,
}

kinds["numbers as text"] = function()
  return fill(pick {
    "return $n .. $n", "local a, t = $v, { b = $v } return a .. t.b .. $v", "return $v .. ($v .. $v) .. (function() return $v, 1 end)()",
    "local a, b = $v, $v return a .. b", "return tostring($n)", "return table.concat({ $n, $v, $n }, $n, 1, 3)", "return written($n, $n)",
    'return format("%s|%12s|%.3s", $n, $n, $n)', 'return format("$d", $n)', 'return format("$d", $n)', "return string.$f($w)",
    'return (("a"):gsub("a", $n))', 'return (("a"):gsub("a", { a = $n }))', 'return all(string.match($n, "%d*$"))',
    "return string.rep($w, 2)", "return string.sub($w, -2)", "return tostring(buffer.new():put($n, $n))",
    "return all(tostring(setmetatable({}, { __tostring = function() return $n, nil end })))",
  }, TEXT_MAKERS)
end

local SINGLES = words [=[a a b b , . . %a %d %s %w %g %G %p %l %u %x %c %z %Z %S %W %. %% %] %y \200 [ab]
  [^a] [^,] [a-c] [%g] [^%g] [%d%s] [%z-]
  []a] [^%]] [a-] [%a-z] [\128-\255] [b-a] ^ $ ] * -]=]

local function pattern_item(depth)
  local choice = between(1, 40)
  if choice <= 28 or depth == 0 then return pick(SINGLES) .. pick { "", "", "", "*", "*", "+", "-", "?" } end
  if choice <= 35 then return "(" .. several(0, 2, "", pattern_item, depth - 1) .. ")" end
  return pick(words(choice < 40 and "%b() %bab %baa %f[%w] %f[^%g] %f[%z] %1 ()" or "( ) [a % %f %b %2 %0 [^"))
end

local LETTERS = { "a", "a", "b", "b", "c", "A", "1", " ", ",", "(", ")", "]", "%", "-", "^", "\\0", "\\n", "\\200" }
local PATTERN_MAKERS = {
  s = function() return '"' .. several(0, 10, "", function() return (pick(LETTERS):gsub("^\\0", "\\000")) end) .. '"' end,
  p = function()
    return '"' .. (percent(15) and "^" or "") .. several(0, 3, "", pattern_item, 2) .. (percent(15) and "$" or "") .. '"'
  end,
  i = function() return pick(words "nil nil nil 0 1 2 2.5 -1 -3 -20 20 '2'") end,
  r = function()
    return pick { '""', '"x"', '"<%0>"', '"%1"', '"%2%1"', '"%%%-"', "all", "{ a = 1, b = false, [''] = 'e', [1] = 'p', c = {} }" }
  end,
}

function kinds.patterns()
  return fill(pick {
    "return all(string.find($s, $p, $i))", "return all(string.match($s, $p, $i))", "return all(string.gsub($s, $p, $r, $i))",
    "return all(string.gsub($s:rep(100), $p, $r))", "return all(string.find($s, $s:sub(1, 2), $i, true))",
    "local r = '' for a, b in string.gmatch($s, $p) do r = r .. all(a, b) end return r", 'return format("%q", $s)',
  }, PATTERN_MAKERS)
end

-- Every jump spends fuel, so that the program ends. Closures show which locals were shared.
local function jump_block(depth)
  return several(0, 4, " ", function()
    local choice, label = between(1, depth > 0 and 16 or 9), pick { "a", "a", "b" }
    if choice <= 2 then return ("note(%d)"):format(between(1, 9)) end
    if choice <= 4 then return "::" .. label .. "::" end
    if choice <= 7 then return ("if spend() then goto %s end"):format(label) end
    if choice == 8 then return "local x = spend() and 10 or 20 keep(function() x = x + 1 return x end)" end
    if choice == 9 then return "keep(function() x = x + 1 return x end)" end
    return string.format(pick {
      "do %s end", "for x = 1, 2 do %s end", "for x = 1, 2 do x = x * 2 %s ::a:: end", "for _, x in ipairs { 5, 6 } do %s end",
      "while spend() do if spend() then break end %s end", "repeat %s until not spend() or x == 0",
      "if spend() then note(0) else %s end", "do (function() %s ::a:: ::b:: end)() end",
    }, jump_block(depth - 1))
  end)
end

function kinds.jumps()
  return ("return trace(function(note, spend, keep) local x = 0 ::a:: do %s end ::b:: end)"):format(jump_block(3))
end

local function coroutine_step(depth)
  local choice = between(1, depth > 0 and 16 or 7)
  if choice <= 3 then return ("note(coroutine.yield(%s))"):format(pick { "", "1", "nil, 2", "1, 2, 3, 4" }) end
  if choice == 4 then return "note(coroutine.running() == outer, coroutine.status(outer), (coroutine.resume(outer)))" end
  if choice == 5 then return pick { "error('e', 0)", "error(false)", "do return 1, nil end", "note(pcall(nil))" } end
  if choice == 6 then return pick { "note(pcall(coroutine.yield, 5))", "note(pcall(pcall, coroutine.yield))" } end
  if choice == 7 then return "note((pcall(string.gsub, 'a', 'a', coroutine.yield)))" end
  local body = "function(...) note(...) " .. several(0, 3, " ", coroutine_step, depth - 1) .. " end"
  return string.format(pick {
    "note(pcall(%s))", "note(pcall(%s, 1, nil))", "note(xpcall(%s, function(e) return all(e, 'handled') end, 2))",
    "note(pcall(xpcall, %s, all))", "note(pcall(setmetatable({}, { __call = %s })))", "drive(%s)",
    "note(pcall(coroutine.wrap(%s), 3))",
  }, body)
end

kinds["protected calls"] = function()
  return ("return trace(function(note, _, _, drive) drive(function() local outer = coroutine.running() %s end) end)"):format(
    several(1, 4, " ", coroutine_step, 3))
end

local FILE_MAKERS = {
  c = function() return '"' .. several(0, 6, "", pick, { "ab", "12 ", "\\n", "\\n", "\\r\\n", ("x"):rep(255) }) .. '"' end,
  f = function() return several(1, 3, ", ", pick, words '"*L" "*L" "L" "*l" "l" "*line" "*a" "a" 0 1 2.5') end,
}

function kinds.files()
  return fill(pick {
    "local f = file_of($c) return all(f:read($f)) .. all(f:read($f)) .. all(f:close() and 1)",
    "local f = file_of($c) local n = f:lines($f) return all(line(n())) .. all(line(n())) .. all(f:close() and 1)",
    "local f = io.input(file_of($c)) return all(io.read($f)) .. all(line(io.lines(nil, $f)())) .. all(f:close() and 1)",
  }, FILE_MAKERS)
end

local function serializable(depth)
  local choice = between(1, depth > 0 and 9 or 4)
  if choice == 1 then return number() end
  if choice == 2 then return ('("s"):rep(%d)'):format(pick { 0, 1, 191, 192, 8127, 8128 }) end
  if choice <= 4 then return pick(words "true false 1 -1LL 0xffffffffffffffffULL 2i 'key' 'other'") end
  if choice == 5 then return ("setmetatable({ %s = %s }, class)"):format(pick { "key", "other" }, serializable(depth - 1)) end
  return ("{ %s%s }"):format(pick { "", "", "key = 1, ", "[0.5] = 1, " }, several(0, 3, ", ", serializable, depth - 1))
end

local BUFFER_MAKERS = {
  v = function() return percent(3) and pick { "all", "nil", 'new("int")' } or serializable(3) end,
  k = function() return pick(words "0 1 2 5 31 33 100 2.5 3LL") end,
  s = function() return pick { '"abc"', '""', '("xy"):rep(40)', "12.0", "1LL", "buffer.new():put'b'" } end,
  b = function() return several(1, 5, ", ", pick, words "0 1 1 2 2 6 8 9 10 11 12 13 14 15 19 32 33 224 255") end,
}
local BUFFER_STEPS = {
  "b:put($s, $s)", "b:put($s)", "note(b:get($k, $k))", "note(b:get())", "b:skip($k)", "b:reset()", "b:free()", 'b:set("borrowed")',
  'b:putf("%5s%d", $s, $k)', 'b:set(cast("const char *", "pointer"), 5)', "b:putcdata(new('char[3]', 66), 3)", 'note(b .. "!", 1 .. b, #b)',
  "do local n = $k ffi.fill(b:reserve(n), n, 65) b:commit(n) end", "note(ffi.string(b:put'z', #b))",
}

function kinds.buffers()
  local options = "{ dict = { 'a', false, 'key' }, metatable = { class } }"
  return fill(pick {
    ("return trace(function(note) local b = buffer.new() %s note(b:tostring()) end)"):format(several(1, 8, " ", pick, BUFFER_STEPS)),
    "return buffer.encode({ $v })", "return describe(buffer.decode(buffer.encode($v)))",
    "return describe(buffer.new():put(string.char($b)):decode())",
    ("return buffer.new(%s):encode($v):tostring()"):format(options),
    ("local b = buffer.new(0, %s):encode($v):encode($v) return describe { b:decode(), b:decode(), #b }"):format(options),
  }, BUFFER_MAKERS)
end

--- A list of `count` chunks.
return function(kind, seed, count)
  random.seed(seed)
  local chunks = {}
  for index = 1, count do chunks[index] = kinds[kind]() end
  return chunks
end
