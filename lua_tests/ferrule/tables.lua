-- ffi.totable, and the fast path of table initializers.

local check = require "check"
local ffi = require "ffi"
local case, equal, list, raises = check.case, check.equal, check.list, check.raises

ffi.cdef [[
  typedef struct { int x, y; } pair;
  typedef union { char letter; float real; uint32_t bits; } overlay;
  typedef struct {
    int8_t tiny; unsigned flag : 1; int field : 9; bool truth; enum { OFF, ON } mode;
    int64_t wide; uint64_t huge; double real; long double extended; complex both;
    pair corners[2]; char name[4]; short one[1]; overlay any;
    union { short half; int whole; }; struct { int inner; };
    pair *link, *none; void *links[3];
  } everything;
  typedef struct { int count; double items[?]; } growing;
]]

local function bytes(object) return ffi.string(object, ffi.sizeof(object)) end

local function in_both_profiles(name, body)
  for _, profile in ipairs { "luajit", "lua" } do
    ffi.profile(profile)
    case(("%s, in the %s profile"):format(name, profile), body)
  end
end

in_both_profiles("an array or a pointer gives a sequence", function()
  for _, array in ipairs { ffi.new("int[3]", 4, 5, 6), ffi.new("int[?]", 3, 4, 5, 6) } do
    list(ffi.totable(array), { 4, 5, 6 })
    list(ffi.totable(array, 2), { 4, 5 })
    list(ffi.totable(array + 1, 2), { 5, 6 })
    list(ffi.totable(array, 0), {})
    raises("length 4 is past the end of an array of length 3", ffi.totable, array, 4)
    raises("a length is needed", ffi.totable, array + 0)
  end
  list(ffi.totable(ffi.new("bool[2]", false, true)), { false, true })
  list(ffi.totable(ffi.new("int[2][2]", { { 1, 2 }, { 3, 4 } })[1]), { 3, 4 })
  list(ffi.totable(ffi.cast("int *", 0), 0), {})
  equal(#ffi.totable(ffi.new("int64_t[?]", 5000, 7)), 5000)
end)

case("a struct gives its fields, and pointers stay cdata", function()
  local target = ffi.new("pair", 1, 2)
  local object = ffi.new("everything", { corners = { {}, { 3, 4 } }, name = "ab", whole = 7, inner = 8, link = target })
  for _, fields in ipairs { ffi.totable(object), ffi.totable(ffi.addressof(object)) } do
    list({ fields.corners[2].y, fields.half, fields.whole, fields.inner, fields.truth }, { 4, 7, 7, 8, false })
    list(fields.name, { 97, 98, 0, 0 })
    equal(fields.link, ffi.addressof(target))
    equal(fields.none, nil)
    equal(#fields.links, 3)
  end
  equal(ffi.totable(ffi.addressof(target), 1)[1].y, 2)
end)

in_both_profiles("the table gives back an equal object", function()
  local object = ffi.new("everything", {
    tiny = -3, flag = 1, field = -200, truth = true, mode = "ON", wide = -ffi.new("int64_t", 3) ^ 39,
    huge = ffi.new("uint64_t", 0) - 1, real = 0.25, extended = ffi.new("int64_t", 3) ^ 39, both = { 1, -2 },
    corners = { { 1, 2 }, { 3, 4 } }, name = "four", one = { 5 }, any = { bits = ffi.new("int64_t", 0x7f812345) },
    whole = 0x123456, inner = 6, link = ffi.cast("pair *", 64),
  })
  object.links[2] = ffi.cast("void *", 128)
  equal(bytes(ffi.new("everything", ffi.totable(object))), bytes(object))
  equal(bytes(ffi.new("overlay", ffi.totable(object.any))), bytes(object.any))
  local tail = ffi.new("growing", 3, { 3, { 0.5, 1.5, 2.5 } })
  equal(bytes(ffi.new("growing", 3, ffi.totable(tail))), bytes(tail))
end)

case("the length of a struct's last array", function()
  local tail = ffi.new("growing", 3, { 3, { 0.5, 1.5, 2.5 } })
  list(ffi.totable(tail.items), { 0.5, 1.5, 2.5 })
  list(ffi.totable(tail, 1).items, { 0.5 })
  list(ffi.totable(ffi.addressof(tail)).items, {})
  raises("past the end", ffi.totable, tail, 4)
  raises("has no array of variable length", ffi.totable, ffi.new "pair", 1)
end)

case("what has no table", function()
  raises("cdata expected, got table", ffi.totable, {})
  raises("cdata expected, got nil", ffi.totable, nil, 1)
  raises("array, pointer or struct expected", ffi.totable, ffi.new "int")
  raises("array, pointer or struct expected", ffi.totable, ffi.typeof "pair")
  raises("size of C type is unknown", ffi.totable, ffi.cast("void *", 8), 1)
  ffi.cdef "struct opaque;"
  raises("size of C type is unknown", ffi.totable, ffi.cast("struct opaque *", 8))
  raises("invalid length", ffi.totable, ffi.new "int[1]", -1)
end)

local seed = 7
local function random(count)
  seed = (seed * 75 + 74) % 65537
  return seed % count
end

--- A metatable, which initializers ignore, keeps a table and all in it off the fast path.
local function for_general_path(value)
  if type(value) ~= "table" then return value end
  local copy = {}
  for key, item in pairs(value) do copy[key] = for_general_path(item) end
  return setmetatable(copy, {})
end

local KEYS = { "x", "y", "letter", "real", "bits", "half", "whole", "inner", "corners", "any", "flag", "one", 0, 2, 4 }

local function random_table(depth)
  local function item()
    if depth > 0 and random(5) > 0 then return random_table(depth - 1) end
    return ({ 1, 2, 3, 4, 5, 2.5, -7, 300, true, ffi.new("int64_t", 9) })[random(10) + 1]
  end
  local made = {}
  for position = 1, random(2) * random(8) do made[position] = item() end
  if random(4) == 0 then made[random(8) + 1] = nil end
  -- On 5.4 asking for the length hides the true size of the array part.
  if random(2) == 0 and #made > 2 then made[#made + 2] = item() end
  for _ = 1, random(2) * random(4) do made[KEYS[random(#KEYS) + 1]] = item() end
  return made
end

case("initializers agree on both paths", function()
  local depths = { ["int[7]"] = 0, ["float[1]"] = 0, pair = 0, overlay = 0, everything = 0, ["pair[7]"] = 1,
    ["short[7][7]"] = 1, ["struct { pair corners[7]; }"] = 2 }
  local names, made = {}, 0
  for name in pairs(depths) do names[#names + 1] = name end
  table.sort(names)
  for _, name in ipairs(names) do
    local ctype = ffi.typeof(name)
    for _ = 1, 300 do
      local initializer = random_table(depths[name])
      local is_fast_made, fast = pcall(ctype, initializer)
      local is_made, general = pcall(ctype, for_general_path(initializer))
      equal(is_fast_made, is_made, name)
      equal(is_made and bytes(fast) or fast, is_made and bytes(general) or general, name)
      made = made + (is_made and 1 or 0)
    end
  end
  check.truthy(made > 1200, made)
end)

case("long lists, wherever Lua keeps their items", function()
  for _, length in ipairs { 1, 5, 64, 100, 1000 } do
    local forward, backward, from_zero = {}, {}, {}
    for index = 1, length do
      forward[index], backward[length + 1 - index], from_zero[index - 1] = index, length + 1 - index, index
    end
    for _, items in ipairs { forward, backward, from_zero } do
      list(ffi.totable(ffi.new("int[?]", #forward, items)), forward)
      raises("too many initializers", ffi.new, "int[?]", length - 1, items)
    end
    forward[length] = "text"
    raises("cannot convert 'string' to 'int'", ffi.new, "int[?]", length, forward)
  end
end)
