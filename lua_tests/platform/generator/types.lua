-- Makes up C types. Each is a table with a `kind` and the `name` that spells it; the scope collects the declarations.
--
-- Types drawn from everything at once would nearly all be large and go to memory. So a scope draws from a palette, and
-- the narrow ones keep aggregates small or homogeneous enough for the rules about registers to apply.

local random = require "random"

local types = {}

local PLATFORMS = {
  x86_64 = { long = 64, pointer = 64, char_is_signed = true },
  aarch64 = { long = 64, pointer = 64, char_is_signed = false },
  -- Whether a zero-width bitfield spoils an aggregate of floats depends on the version of clang.
  ["apple-convention"] = { long = 64, pointer = 64, char_is_signed = true, avoids_zero_width_among_floats = true },
  -- The alignment of an 8-byte vector depends on whether the compiler may use MMX.
  i686 = { long = 32, pointer = 32, char_is_signed = true, avoids_vectors_of = 8,
    conventions = { "stdcall", "fastcall", "thiscall" } },
  windows = { long = 32, pointer = 64, char_is_signed = true },
}

local KINDS = { "narrow", "integer", "enum", "pointer", "float", "double", "extended", "complex", "vector", "record" }

-- `oddity` is the chance, in percent, of each irregularity: a bitfield, packing, an alignment, an empty member.
local PALETTES = {
  { narrow = 3, integer = 5, enum = 1, pointer = 2 },
  { float = 1, double = 2 },
  { narrow = 3, integer = 4, enum = 1, pointer = 2, float = 3, double = 4, extended = 1 },
  { narrow = 3, integer = 3, pointer = 1, float = 4, double = 3, record = 8, oddity = 0 },
  { narrow = 6, integer = 2, enum = 1, float = 3, record = 7, oddity = 12 },
  { narrow = 3, integer = 5, enum = 1, record = 8, oddity = 25 },
  { float = 6, double = 6, extended = 2, complex = 3, vector = 4, record = 12, oddity = 4, is_homogeneous = true },
  { narrow = 2, integer = 2, float = 4, double = 3, extended = 1, complex = 2, vector = 3, record = 8, oddity = 5 },
  { narrow = 3, integer = 3, enum = 1, pointer = 1, float = 3, double = 2, extended = 1, complex = 1, vector = 1,
    record = 8, oddity = 10 },
}

local MAX_DEPTH = 3

local function integer(name, bits, is_signed)
  return { kind = "integer", name = name, bits = bits, is_signed = is_signed }
end

local FLOAT = { kind = "float", name = "float", bits = 24 }
local DOUBLE = { kind = "float", name = "double", bits = 52 }
local LONG_DOUBLE = { kind = "float", name = "long double", bits = 52 }
local BOOL = { kind = "bool", name = "_Bool", bits = 1 }
local INT8, UINT8 = integer("signed char", 8, true), integer("unsigned char", 8, false)
local INT16, UINT16 = integer("short", 16, true), integer("unsigned short", 16, false)
local INT32, UINT32 = integer("int", 32, true), integer("unsigned", 32, false)
local INT64, UINT64 = integer("long long", 64, true), integer("unsigned long long", 64, false)

local VECTOR_ELEMENTS = { { INT8, 1 }, { UINT16, 2 }, { INT32, 4 }, { INT64, 8 }, { FLOAT, 4 }, { FLOAT, 4 }, { DOUBLE, 8 } }

local Scope = {}
Scope.__index = Scope

--- A scope whose names all start with `prefix`.
function types.scope(platform, prefix)
  return setmetatable({
    platform = assert(PLATFORMS[platform], "the generator does not know this platform"),
    palette = random.pick(PALETTES),
    prefix = prefix,
    names = 0,
    declarations = {},
    records = {},
  }, Scope)
end

function Scope:new_name(stem)
  self.names = self.names + 1
  return stem .. self.names
end

function Scope:declare(text)
  self.declarations[#self.declarations + 1] = text
end

--- Declares a name for a type. `format` has a %s in its place.
function Scope:typedef(format)
  local name = self:new_name(self.prefix .. "_t")
  self:declare("typedef " .. format:format(name) .. ";")
  return name
end

function Scope:is_odd(rarity)
  return random.between(1, 100 * (rarity or 1)) <= (self.palette.oddity or 0)
end

local function aligned()
  return (" __attribute__((aligned(%d)))"):format(random.pick { 1, 2, 4, 8, 8, 16, 16, 32, 64 })
end

local PACKED = " __attribute__((packed))"

local make = {}

function make.narrow(scope)
  return random.pick { BOOL, INT8, UINT8, INT16, UINT16, integer("char", 8, scope.platform.char_is_signed) }
end

function make.integer(scope)
  local long = scope.platform.long
  return random.pick {
    INT32, INT32, UINT32, INT64, UINT64, integer("long", long, true), integer("unsigned long", long, false),
  }
end

function make.enum(scope)
  local is_signed = random.percent(50)
  local constant = scope:new_name(scope.prefix .. "_k")
  local name = scope:typedef(("enum { %s = %d } %%s"):format(constant, is_signed and -7 or 7))
  return integer(name, 32, is_signed)
end

function make.pointer(scope)
  local name = random.pick { "void *", "const char *", "double *" }
  return { kind = "pointer", name = name, bits = scope.platform.pointer }
end

function make.float() return FLOAT end
function make.double() return DOUBLE end
function make.extended() return LONG_DOUBLE end

function make.complex()
  local element = random.pick { FLOAT, FLOAT, DOUBLE, DOUBLE, LONG_DOUBLE }
  return { kind = "complex", name = element.name .. " _Complex", element = element, count = 2 }
end

function make.vector(scope)
  local choice = random.pick(VECTOR_ELEMENTS)
  local element, size = choice[1], math.max(choice[2], random.pick { 4, 8, 8, 8, 16, 16, 16, 16, 16, 32 })
  if size == scope.platform.avoids_vectors_of then size = 2 * size end
  local name = scope:typedef(("%s %%s __attribute__((vector_size(%d)))"):format(element.name, size))
  return { kind = "vector", name = name, element = element, count = math.floor(size / choice[2]) }
end

--- The type of a member. In a homogeneous palette most members of one argument have the same.
function Scope:member_type(depth)
  local ctype
  repeat
    local kind = random.weighted(KINDS, self.palette)
    if kind == "record" then
      ctype = depth < MAX_DEPTH and random.percent(45) and make.record(self, depth + 1)
    else
      ctype = self.palette.is_homogeneous and random.percent(92) and self.base or make[kind](self)
      self.base = self.base or ctype
    end
  until ctype
  return ctype
end

function Scope:bitfield()
  local base = make[random.pick { "narrow", "narrow", "integer", "integer", "integer", "enum" }](self)
  local width = random.between(1, random.percent(50) and base.bits or math.min(base.bits, 9))
  local attribute = self:is_odd(3) and PACKED or self:is_odd(6) and aligned() or ""
  local avoids_zero_width = self.platform.avoids_zero_width_among_floats and self.palette.float
  if random.percent(12) and not avoids_zero_width then return ("%s : 0;"):format(base.name) end
  if random.percent(10) then return ("%s : %d%s;"):format(base.name, width, attribute) end
  local name = self:new_name("m")
  local ctype = { kind = base.kind, bits = width, is_signed = base.is_signed }
  return ("%s %s : %d%s;"):format(base.name, name, width, attribute), { name = name, type = ctype, is_bitfield = true }
end

--- The text of a member, and the member unless it holds no value.
function Scope:member(depth, is_in_union)
  if self:is_odd() or self:is_odd() then return self:bitfield() end
  if depth < MAX_DEPTH and self:is_odd(3) then
    local text, record = self:record_body(depth + 1)
    return text .. ";", { type = record }
  end
  local name = self:new_name("m")
  -- Lua cannot read one, but it still decides how the union is passed.
  if is_in_union and self.platform.pointer == 64 and self:is_odd() then return ("__int128 %s;"):format(name) end
  local ctype, suffix = self:member_type(depth), ""
  local spelling = ctype.name
  if random.percent(15) then
    for _ = 1, random.percent(15) and 2 or 1 do
      local count = self:is_odd(2) and 0 or random.pick { 1, 1, 2, 2, 2, 3, 3, 4, ctype.element and 1 or 7 }
      ctype, suffix = { kind = "array", element = ctype, count = count }, ("[%d]%s"):format(count, suffix)
    end
  elseif self:is_odd(4) then
    spelling = self:typedef(spelling .. " %s" .. aligned())
  end
  local attribute = self:is_odd(3) and PACKED or self:is_odd(3) and aligned() or ""
  return ("%s %s%s%s;"):format(spelling, name, suffix, attribute), { name = name, type = ctype }
end

--- The text of a struct or union without a tag, and its type.
function Scope:record_body(depth)
  local record = { kind = random.percent(20) and "union" or "struct", members = {} }
  local count = self:is_odd(3) and 0 or random.pick { 1, 1, 1, 2, 2, 2, 2, 3, 3, 4, depth == 1 and 5 or 1, 9 - 2 * depth }
  local texts = {}
  for index = 1, count do
    local text, member = self:member(depth, record.kind == "union")
    texts[index], record.members[#record.members + 1] = text, member
  end
  if depth == 1 and record.kind == "struct" and record.members[1] and record.members[1].name and self:is_odd(5) then
    texts[#texts + 1] = ("%s %s[];"):format(random.pick { "char", "int", "float", "double" }, self:new_name("m"))
  end
  local attributes = (self:is_odd() and PACKED or "") .. (self:is_odd(2) and aligned() or "")
  return ("%s { %s }%s"):format(record.kind, table.concat(texts, " "), attributes), record
end

function make.record(scope, depth)
  local text, record = scope:record_body(depth or 1)
  local pack = scope:is_odd() and random.pick { 1, 2, 4, 8, 16 }
  if pack then scope:declare(("#pragma pack(push, %d)"):format(pack)) end
  record.name = scope:typedef(text .. " %s")
  if pack then scope:declare("#pragma pack(pop)") end
  scope.records[#scope.records + 1] = record
  return record
end

--- The type of an argument or a result.
function Scope:value_type()
  self.base = nil
  return make[random.weighted(KINDS, self.palette)](self)
end

--- A type that the default argument promotions leave alone.
function Scope:promoted_type()
  local ctype = self:value_type()
  return ctype == FLOAT and DOUBLE or (ctype.kind == "bool" or ctype.kind == "integer") and ctype.bits < 32 and INT32 or ctype
end

return types
