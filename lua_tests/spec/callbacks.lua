-- Calls from C to Lua.
local check = require "check"
local ffi = require "ffi"
local case, equal, list, raises = check.case, check.equal, check.list, check.raises
local fx = check.fixture()

-- LuaJIT cannot call back from compiled code.
if check.is_luajit then require("jit").off() end

local Unary = ffi.typeof("int (*)(int)")
local function double(n) return 2 * n end

case("a function converts implicitly", function()
  equal(fx.fx_apply(double, 21), 42)
  local count = 0
  fx.fx_repeat(function(...) count = count + 1 + select("#", ...) end, 3)
  equal(count, 3)
end)

case("an implicit callback is permanent", function()
  local offset = 100
  fx.fx_store(function(n) return n + offset end)
  check.collect()
  equal(fx.fx_call_stored(1), 101)
end)

case("a function in a struct field can be called from both sides", function()
  local handler = ffi.new("fx_handler", { argument = 4 })
  handler.apply = double
  list({ fx.fx_handler_run(handler), handler.apply(5) }, { 8, 10 })
  equal(fx.fx_handler_run(ffi.new("fx_handler", double, 6)), 12)
end)

case("arguments convert as reads", function()
  local seen
  equal(fx.fx_apply_mixed10(function(...) seen = { ... } return 0.5 end), 0.5)
  check.integer(table.remove(seen, 5), -5000000000)
  list(seen, { -1, 2.5, 65535, 4.25, 6.5, -7, 8.125, 255, -10 })
  equal(fx.fx_apply_pointers(function(text, point, null)
    point.x = point.y * 10
    return ffi.string(text) == "text" and check.is_null(null)
  end), 40)
end)

case("the result converts as a write", function()
  local function returning(ctype, value)
    return ffi.cast(ctype .. " (*)(void)", function() return value, "ignored" end)()
  end
  list({ returning("int8_t", 200), returning("float", 0.5), returning("bool", 2), returning("int", true) },
    { -56, 0.5, true, 1 })
  check.integer(returning("int64_t", -2 ^ 40), -2 ^ 40)
  check.integer(returning("fx_color", "FX_BLUE"), 6)
  check.truthy(check.is_null(returning("void *", nil)))
  raises("cannot convert 'string' to 'int'", returning, "int", "x")
  raises("cannot convert 'nil' to 'int'", fx.fx_apply, function() end, 1)
end)

case("sorting with qsort", function()
  local items = ffi.new("int[5]", 3, -1, 4, 1, 0)
  fx.fx_sort(items, 5, 4, function(a, b) return ffi.cast("const int *", a)[0] - ffi.cast("const int *", b)[0] end)
  list(check.elements(items, 5), { -1, 0, 1, 3, 4 })
end)

case("set redirects a callback", function()
  local callback = ffi.cast(Unary, double)
  fx.fx_store(callback)
  callback:set(function(n) return -n end)
  list({ fx.fx_call_stored(3), callback(4) }, { -3, -4 })
  raises("function expected", callback.set, callback, 1)
  callback:free()
end)

case("free releases the function", function()
  local weak = setmetatable({}, { __mode = "k" })
  local function make()
    local action = function(n) return n + #weak end
    weak[action] = true
    return ffi.cast(Unary, action)
  end
  local callback = make()
  check.collect()
  check.truthy(next(weak))
  callback:free()
  check.collect()
  equal(next(weak), nil)
  for _ = 1, 5000 do ffi.cast(Unary, double):free() end
end)

case("set and free need a live callback", function()
  local callback = ffi.cast(Unary, double)
  callback:free()
  raises("bad callback", function() callback:set(double) end)
  raises("bad callback", function() callback:free() end)
  raises("bad callback", function() fx.fx_get_add():free() end)
end)

case("an error passes through C with its value", function()
  local problem = {}
  check.truthy(rawequal(select(2, pcall(fx.fx_apply, function() error(problem) end, 1)), problem))
  equal(fx.fx_apply(double, 1), 2)
end)

case("callbacks nest", function()
  local factorial
  factorial = ffi.cast(Unary, function(n) return n == 0 and 1 or n * fx.fx_apply(factorial, n - 1) end)
  equal(fx.fx_apply(factorial, 10), 3628800)
  factorial:free()
end)

case("a callback outlives its coroutine and runs in any other", function()
  local callback = coroutine.wrap(function() return ffi.cast(Unary, double) end)()
  check.collect()
  equal(fx.fx_apply(callback, 2), 4)
  equal(coroutine.wrap(function() return fx.fx_apply(callback, 3) end)(), 6)
end)

case("a callback cannot yield", function()
  raises("yield", coroutine.wrap(function() return (fx.fx_apply(function() coroutine.yield() end, 1)) end))
end)

case("a callback needs a fixed prototype", function()
  raises("cannot convert 'function' to 'int (*)()'", ffi.cast, "int (*)(int, ...)", double)
  raises("cannot convert 'function' to 'void *'", fx.fx_pointer, double)
end)
