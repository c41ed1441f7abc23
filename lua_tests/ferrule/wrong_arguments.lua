-- Calls every function and metamethod with seeded, mostly wrong arguments. Each call must return, or raise an error
-- that is not a panic. Every pointer leads to the middle of an arena, so that no index or length here is wild.

local check = require "check"
local ffi = require "ffi"
local fx = check.fixture()

local ROUNDS = tonumber(os.getenv "FERRULE_ROUNDS") or 400

ffi.cdef "struct unfinished; enum unfinished_enum;"

local arena = ffi.new "char[8192]"
local function in_arena(ctype) return ffi.cast(ctype, arena + 4096) end

local NIL = {}
local small = {
  NIL, true, false, 0, 1, -1, 3, 2.5, "", "x", "re", "int", "int[?]", "fx_point", "struct", "$", "FX_RED", "free", "\0",
  {}, { 1, 2 }, { x = "x" }, { {} }, math.abs, coroutine.create(function() end),
  ffi.typeof "int", ffi.typeof "void", ffi.typeof "fx_point", ffi.typeof "int[?]", ffi.typeof "int (*)(int)",
  ffi.typeof "struct unfinished", ffi.typeof "enum unfinished_enum", ffi.typeof "int (int)", ffi.typeof "fx_bits &",
  ffi.new("int64_t", 2), ffi.new("uint8_t", 1), ffi.new("double", 1), ffi.new("bool", true), ffi.new("fx_color", 1),
  ffi.new("complex", 1, 2), ffi.new "fx_float4",
  in_arena "char *", in_arena "void *", in_arena "const int *", in_arena "fx_bits *", in_arena "struct unfinished *",
  in_arena("fx_point *")[0], in_arena("int (*)[4]")[0],
}
-- Valid as values, but a program must not write through them.
local foreign = { io.stdout, fx, ffi.C, fx.fx_add }
-- Absurd as lengths, and wild as indices.
local huge = { 1e30, -1e30, 0 / 0, math.huge, ffi.new("uint64_t", 2) ^ 63 }

local function joined(...)
  local all = {}
  for _, part in ipairs { ... } do
    for _, value in ipairs(part) do all[#all + 1] = value end
  end
  return all
end

local everything = joined(small, foreign, huge)
local without_foreign, without_huge = joined(small, huge), joined(small, foreign)

-- Small enough to be exact in the floats of a Lua with 32-bit numbers.
local seed = 1
local function random(count)
  seed = (seed * 75 + 74) % 65537
  return seed % count + 1
end

local function exercise(name, action, pools)
  check.case(name, function()
    for _ = 1, ROUNDS do
      local arguments, count = {}, random(5) - 1
      for position = 1, count do
        local pool = pools[position] or everything
        local value = pool[random(#pool)]
        if not rawequal(value, NIL) then arguments[position] = value end
      end
      local ok, problem = pcall(action, check.unpack(arguments, 1, count))
      if not ok then
        check.equal(type(problem), "string")
        check.equal(problem:find "internal error", nil, problem)
      end
    end
    for _, value in ipairs(everything) do pcall(ffi.gc, value, nil) end
    check.equal(fx.fx_add(1, 2), 3)
  end)
end

local function exercise_all(label, functions, pools_by_name)
  local names = {}
  for name, value in pairs(functions) do
    if type(value) == "function" then names[#names + 1] = name end
  end
  table.sort(names)
  for _, name in ipairs(names) do exercise(label .. name, functions[name], pools_by_name[name] or {}) end
end

local callback = ffi.cast("int (*)(int)", math.abs)
local finalized = ffi.gc(ffi.new "int[1]", function() end)
local index_pools = { everything, without_huge }

for _, profile in ipairs { "lua", "luajit" } do
  ffi.profile(profile)
  exercise_all(profile .. ": ffi.", ffi, {
    copy = { without_foreign, without_foreign },
    fill = { without_foreign },
    string = { without_foreign },
    wstring = { without_foreign },
    poll = { { NIL, 0, -1, 0 / 0, "x", true, {}, ffi.new "int" } },
  })
  exercise_all(profile .. ": cdata ", debug.getmetatable(finalized), { __index = index_pools, __newindex = index_pools })
  exercise_all(profile .. ": callback:", { free = callback.free, set = callback.set }, {})
  exercise_all(profile .. ": namespace ", debug.getmetatable(fx), {})
  exercise_all(profile .. ": cache ", debug.getmetatable(debug.getmetatable(fx).__index), {})
  exercise_all(profile .. ": library ", debug.getmetatable(debug.getmetatable(fx).guard), {})
  for _, name in ipairs { "fx_add", "fx_pointer", "fx_point_add", "fx_mixed10", "fx_bool", "fx_enum" } do
    exercise(profile .. ": " .. name, fx[name], {})
  end
  exercise(profile .. ": variadic", function(...) return fx.fx_describe("", ...) end, {})
end

require "ffi.luajit"
exercise_all("bit.", require "bit", {})
exercise_all("jit.", require "jit", {})
exercise("table.clear", require "table.clear", {})
exercise("string.format", function(...) return string.format("%d %s %5.1f %p", ...) end, {})
