-- A platform's C types, and the conversions among them.

local random = require "random"

local types = { integers = {}, floats = {}, vectors = {}, named = {} }

local function add(list, ctype)
  types.named[ctype.name] = ctype
  table.insert(list, ctype)
  return ctype
end

local function add_integer(name, width, is_signed, rank, suffix)
  local seen_as = width > 64 and "wide" or "integer"
  return add(types.integers,
    { kind = "integer", name = name, width = width, is_signed = is_signed, rank = rank, suffix = suffix, seen_as = seen_as })
end

local function add_pair(name, width, rank, suffix)
  local unsigned = add_integer("unsigned " .. name:gsub("^signed ", ""), width, false, rank, suffix and "U" .. suffix)
  add_integer(name, width, true, rank, suffix).unsigned = unsigned
end

--- `platform` is x86_64, aarch64, i686 or windows.
function types.choose_platform(platform)
  types.pointer_width = platform == "i686" and 32 or 64
  add_integer("_Bool", 1, false, 0)
  add_integer("char", 8, platform ~= "aarch64", 1)
  add_integer("enum level", 32, true, 2.5)
  add_pair("signed char", 8, 1)
  add_pair("short", 16, 2)
  add_pair("int", 32, 3, "")
  add_pair("long", platform == "windows" and 32 or types.pointer_width, 4, "L")
  add_pair("long long", 64, 5, "LL")
  if platform ~= "i686" then add_pair("__int128", 128, 6) end
  for rank, float in ipairs { { "float", "f" }, { "double", "" }, { "long double", "L" } } do
    add(types.floats, { kind = "float", name = float[1], suffix = float[2], rank = 10 + rank, seen_as = float[1]:gsub(" ", "_") })
  end
  for _, vector in ipairs {
    { "u8x16", "unsigned char" }, { "i16x8", "short" }, { "u16x8", "unsigned short" }, { "i32x4", "int" },
    { "u32x4", "unsigned int" }, { "u64x2", "unsigned long long" }, { "f32x4", "float" }, { "f64x2", "double" },
  } do
    local length = tonumber(vector[1]:match "%d+$")
    add(types.vectors, { kind = "vector", name = vector[1], element = types.named[vector[2]], length = length })
  end
  types.int, types.bool = types.named.int, types.named._Bool
end

function types.is_scalar(ctype)
  return ctype.rank ~= nil
end

function types.promoted(ctype)
  return ctype.rank < types.int.rank and types.int or ctype
end

--- The result of the usual arithmetic conversions.
function types.common(left, right)
  local high, low = types.promoted(left), types.promoted(right)
  if high.rank < low.rank then high, low = low, high end
  return high.is_signed and not low.is_signed and high.width == low.width and high.unsigned or high
end

--- One of `list` for which `suits` holds.
function types.pick(list, suits)
  local ctype
  repeat ctype = random.pick(list) until suits(ctype)
  return ctype
end

function types.scalar()
  return random.pick(random.percent(22) and types.floats or types.integers)
end

--- An integer type that is neither `_Bool`, an enum, nor wider than `width`.
function types.plain_integer(width)
  return types.pick(types.integers, function(ctype) return ctype.width > 1 and ctype.width <= width and ctype.rank % 1 == 0 end)
end

function types.array(element)
  return { kind = "array", element = element, length = random.between(1, 5) }
end

--- A scalar, one of `records`, or an array of such types.
function types.object(records)
  local ctype = #records > 0 and random.percent(30) and random.pick(records) or types.scalar()
  for _ = 1, 2 do ctype = random.percent(20) and types.array(ctype) or ctype end
  return ctype
end

function types.declaration(ctype, declarator)
  if ctype.kind ~= "array" then return ctype.name .. " " .. declarator end
  return types.declaration(ctype.element, ("%s[%d]"):format(declarator, ctype.length))
end

--- A new struct, which may hold the earlier `records`, and its definition.
function types.record(tag, records)
  local record, members = { kind = "struct", name = "struct " .. tag, fields = {} }, {}
  for index = 1, random.between(1, 5) do
    local field = { name = "m" .. index, type = types.object(records) }
    if random.percent(35) then
      field.type = random.percent(10) and types.bool or types.plain_integer(64)
      field.width = random.between(1, field.type.width)
    end
    record.fields[index] = field
    members[index] = types.declaration(field.type, field.name) .. (field.width and " : " .. field.width or "") .. ";"
    if random.percent(8) then members[index] = members[index] .. (" unsigned : %d;"):format(random.between(0, 9)) end
  end
  return record, ("%s { %s };"):format(record.name, table.concat(members, " "))
end

return types
