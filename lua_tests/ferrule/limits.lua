-- Sizes and depths past the stated limits give errors. The parser's own are in lua_tests/headers.

local check = require "check"
local ffi = require "ffi"
local case, equal, raises = check.case, check.equal, check.raises

local function power_of_two(exponent) return ffi.new("uint64_t", 2) ^ exponent end

--- Applies `wrap` until it fails. Returns the last type, how many times it succeeded, and the error.
local function deepest(wrap)
  local ctype, depth = ffi.typeof "int", 0
  while depth < 10000 do
    local ok, result = pcall(wrap, ctype)
    if not ok then return ctype, depth, result end
    ctype, depth = result, depth + 1
  end
  error "there is no limit"
end

for _, pattern in ipairs { "$ *", "$ [1]", "struct { $ inner; }", "union { $ inner[1]; }", "void (*)($)" } do
  case("types built up from " .. pattern .. " have a depth limit, and work up to it", function()
    local ctype, depth, problem = deepest(function(inner) return ffi.typeof(pattern, inner) end)
    check.matches(problem, "nest")
    check.truthy(depth >= 60)
    check.matches(ctype, "^ctype<")
    equal(ffi.describe(ctype).size, ffi.sizeof(ctype))
    ffi.new(ctype)
  end)
end

case("an initializer goes as deep as its type, and no deeper", function()
  local ctype, initializer = ffi.typeof "int", 7
  for _ = 1, 120 do ctype, initializer = ffi.typeof("struct { $ inner; }", ctype), { inner = initializer } end
  equal(ffi.cast("int *", ffi.new(ctype, initializer))[0], 7)
  local cycle = {}
  cycle.inner = cycle
  raises("cannot convert 'table' to 'int'", ffi.new, ctype, cycle)
end)

case("types that double at each level cost no more for it", function()
  local empty, callback = ffi.typeof "struct {}", ffi.typeof "int"
  for _ = 1, 55 do
    empty = ffi.typeof("struct { $ left, right; }", empty)
    callback = ffi.typeof("void (*)($, $)", callback, callback)
  end
  local pair = ffi.new(ffi.typeof("$ [2]", empty))
  pair[0] = pair[1]
  equal(ffi.sizeof(pair), 0)
  check.truthy(#tostring(callback) < 100000)
  raises("cannot convert", ffi.new, callback, 1)
end)

case("size arithmetic never wraps", function()
  for _, length in ipairs { -1, 1e30, 0 / 0, math.huge, power_of_two(61), power_of_two(62) + 1, power_of_two(63) } do
    raises("too large", ffi.new, "double[?]", length)
    equal(ffi.sizeof("struct { int count; double items[?]; }", length), nil)
    raises("invalid length", ffi.string, ffi.new "char[1]", length)
    raises("invalid length", ffi.fill, ffi.new "char[1]", length)
    raises("invalid length", ffi.copy, ffi.new "char[1]", "", length)
  end
  raises("too large", ffi.typeof, "char[0x100000000][0x100000000]")
  raises("too large", ffi.typeof, "struct { char a[0x7fffffffffff], b[0x7fffffffffff]; }")
end)

case("an object that memory cannot hold is an error", function()
  if not ffi.abi "64bit" then check.skip("every size might fit") end
  raises("memory", ffi.new, "char[?]", power_of_two(47) - 4096)
end)

case("very many arguments are an error or are passed", function()
  local fx, arguments = check.fixture(), {}
  for index = 1, 5000 do arguments[index] = index end
  raises("too many initializers", ffi.new, "int[10]", check.unpack(arguments))
  equal(ffi.new("int[5000]", check.unpack(arguments))[4999], 5000)
  raises("wrong number of arguments", fx.fx_add, check.unpack(arguments))
  equal(ffi.string(fx.fx_describe("", check.unpack(arguments, 1, 500))), "")
end)
