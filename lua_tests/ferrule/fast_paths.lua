-- A fast path remembers what earlier operations taught it, and gives up on the rest. Neither may change a result.

local check = require "check"
local ffi = require "ffi"
local case, equal, list, raises = check.case, check.equal, check.list, check.raises
local fx = check.fixture()

local seed = 1
local function pick(choices)
  seed = (seed * 75 + 74) % 65537
  return choices[seed % #choices + 1]
end

local function boxed(ctype, value) return ffi.new(ctype, value) end

local points = ffi.new("fx_point[2]", { { 1, 2 }, { 3, 4 } })
local finalized = ffi.gc(ffi.new("fx_point", 5, 6), function() end)

--- For each C type, pairs of an argument and what it must arrive as. A pointer is told by what it points to.
local FORMS = {
  int8_t = { { -3, -3 }, { 200, -56 }, { -2.75, -2 }, { true, 1 }, { boxed("int64_t", 257), 1 } },
  uint16_t = { { 9, 9 }, { -1, 65535 }, { 7.5, 7 }, { boxed("int8_t", -2), 65534 } },
  int = { { -70000, -70000 }, { 4.5, 4 }, { false, 0 }, { boxed("double", -8.5), -8 }, { boxed("uint8_t", 255), 255 } },
  int64_t = { { -5, -5 }, { 6.5, 6 }, { boxed("int", -7), -7 }, { boxed("uint64_t", 8), 8 } },
  bool = { { true, true }, { false, false }, { 256, true }, { 0, false } },
  fx_color = { { 5, 5 }, { "FX_BLUE", 6 }, { boxed("fx_color", 0), 0 } },
  ["const char *"] = { { "short", "short" }, { ("long"):rep(20), ("long"):rep(20) }, { boxed("char[4]", "abc"), "abc" }, {} },
  ["fx_point *"] = { { points, 1 }, { points[1], 3 }, { points + 1, 3 }, { finalized, 5 }, { ffi.cast("void *", points), 1 }, {} },
  float = { { 0.5, 0.5 }, { 3, 3 }, { boxed("double", 1.25), 1.25 }, { boxed("int64_t", -2), -2 } },
  double = { { -1.5, -1.5 }, { 4, 4 }, { true, 1 }, { boxed("float", 2.5), 2.5 } },
}
local INTEGERS = { "int8_t", "uint16_t", "int", "int64_t", "bool", "fx_color", "const char *", "fx_point *" }
local FLOATS = { "float", "double" }
local MIXED = { "int8_t", "int", "const char *", "fx_point *", "float", "double" }

local function observe(ctype, value)
  if type(value) ~= "cdata" then return value end
  return ctype == "const char *" and ffi.string(value) or value.x
end

--- Calls a callback of a random signature, with each argument and the result in a random form.
local function try_signature(pool, count, result)
  local types, forms, answer, calls = {}, {}, {}, 0
  for position = 1, count do types[position] = pick(pool) end
  local signature = ("%s (*)(%s)"):format(result, table.concat(types, ", "))
  local callback = ffi.cast(signature, function(...)
    calls = calls + 1
    for position, ctype in ipairs(types) do equal(observe(ctype, (select(position, ...))), forms[position][2], signature) end
    return answer[1]
  end)
  local arguments = {}
  for round = 1, 8 do
    for position, ctype in ipairs(types) do
      forms[position] = pick(FORMS[ctype])
      arguments[position] = forms[position][1]
    end
    if result ~= "void" then answer = pick(FORMS[result]) end
    equal(observe(result, (callback(check.unpack(arguments, 1, count)))), answer[2], signature)
    equal(calls, round)
  end
  raises("wrong number of arguments", callback, check.unpack(arguments, 1, count + 1))
  if count > 0 then
    raises("wrong number of arguments", callback, check.unpack(arguments, 1, count - 1))
    arguments[count] = {}
    raises("bad argument #" .. count, callback, check.unpack(arguments, 1, count))
  end
  callback:free()
  raises("NULL", callback, check.unpack(arguments, 1, count))
  equal(calls, 8)
end

case("every shape of call takes every form of argument", function()
  for _, result in ipairs { "void", "int", "int8_t", "int64_t", "bool", "fx_point *", "float", "double" } do
    for _, pool in ipairs { INTEGERS, FLOATS, MIXED } do
      for count = 0, 6 do
        for _ = 1, 4 do try_signature(pool, count, result) end
      end
    end
  end
end)

case("a variadic function takes other types at each call, beyond the plans that it keeps", function()
  local extras = {
    { "d", 2, "2" }, { "d", 0.5, "0.5" }, { "d", boxed("float", 1.5), "1.5" }, { "i", true, "1" },
    { "i", boxed("int8_t", -3), "-3" }, { "i", boxed("int", 4), "4" }, { "l", boxed("int64_t", -5), "-5" },
    { "s", "text", "text" }, { "s", ("x"):rep(50), ("x"):rep(50) }, { "p", nil, "null" }, { "I", points[1], "3" },
  }
  for _ = 1, 3000 do
    local count, kinds, arguments, expected = pick { 0, 1, 1, 2, 2, 2, 3, 7 }, "", {}, ""
    for position = 1, count do
      local extra = pick(extras)
      kinds, arguments[position], expected = kinds .. extra[1], extra[2], expected .. extra[3] .. " "
    end
    equal(ffi.string(fx.fx_describe(kinds, check.unpack(arguments, 1, count))), expected)
  end
end)

case("among 1,000 fields and as many methods, each name finds its own", function()
  local names, methods = {}, {}
  for number = 1, 1000 do
    names[number] = "field" .. number
    methods["method" .. number] = function(self) return -self[names[number]] end
  end
  local Wide = ffi.metatype("struct { int " .. table.concat(names, ", ") .. "; }", { __index = methods })
  local wide = Wide()
  for round, object in ipairs { wide, ffi.addressof(wide) } do
    for number, name in ipairs(names) do object[name] = round * number end
    for number, name in ipairs(names) do
      list({ object[name], ffi.cast("int *", wide)[number - 1], -object["method" .. number](object) },
        { round * number, round * number, round * number })
      raises("has no member named", function() object["method" .. number] = 0 end)
    end
  end
end)

case("a bitfield of any width, at any bit, wraps and leaves its neighbours alone", function()
  check.needs_wide_numbers()
  for before = 1, 8 do
    for width = 1, 32 do
      for _, ctype in ipairs { "int", "unsigned" } do
        local least = ctype == "int" and -2 ^ (width - 1) or 0
        local fields = ("int before : %d; %s field : %d; int after : 8;"):format(before, ctype, width)
        local object = ffi.new("struct __attribute__((packed)) { " .. fields .. " }")
        for _, value in ipairs { -1, 0, 1, 0x5a5a5a5a, -0x3c3c3c3d } do
          local around = pick { 0, -1 }
          object.before, object.after = around, around
          object.field = pick { value, boxed("int64_t", value), boxed("int", value) }
          local wrapped = (value - least) % 2 ^ width + least
          list({ object.before, object.field, object.after }, { around, wrapped, around }, fields)
        end
      end
    end
  end
end)

case("arithmetic gives one result, however its right operand is held", function()
  local operations = {
    function(a, b) return a + b end, function(a, b) return a - b end, function(a, b) return a * b end,
    function(a, b) return a / b end, function(a, b) return a % b end, function(a, b) return a ^ b end,
  }
  local lefts = { boxed("int64_t", -100), boxed("uint64_t", -100), points + 1, ffi.cast("void *", points) }
  for _, left in ipairs(lefts) do
    for _, operation in ipairs(operations) do
      for _, right in ipairs { -7, 0, 3 } do
        -- No fast path takes an operand of 32 bits.
        local is_allowed, expected = pcall(operation, left, boxed("int", right))
        for _, form in ipairs { right, boxed("int64_t", right) } do
          local is_done, result = pcall(operation, left, form)
          equal(is_done, is_allowed)
          if is_done then check.prints(result, tostring(expected)) end
        end
      end
    end
  end
end)

case("a reference keeps its owner, wherever a collection falls", function()
  local modes = check.lua_version >= 54 and { "generational", "incremental" } or { "restart" }
  for _, mode in ipairs(modes) do
    collectgarbage(mode)
    local references, is_finalized = {}, {}
    for number = 1, 3000 do
      local owner = ffi.gc(ffi.new("fx_point[2][2]"), function() is_finalized[number] = true end)
      local _ = number % 2 == 0 and owner[0]
      references[number] = owner[1][1]
      references[number].y = number
    end
    check.collect()
    equal(next(is_finalized), nil, mode)
    for number = 1, 3000 do equal(references[number].y, number) end
    references = nil
    check.collect()
    check.truthy(is_finalized[1], mode)
  end
end)
