-- usage: evaluate.lua FILE
-- Evaluates each line of the file, and prints its value in a form that is the same on every Lua, or "error".
local ffi = require "ffi"

ffi.cdef [[
enum color { RED, GREEN = 5, BLUE };
enum sign { MINUS = -1, PLUS = 1 };
typedef int32_t quad __attribute__((vector_size(16)));
struct pair { int8_t a; double b; };
struct wide { uint64_t a; enum color b; const char *c; bool d; };
struct bits { int a : 3; unsigned b : 9; bool c : 1; };
struct nested { int16_t a; struct pair b; uint8_t c[3]; };
union either { uint32_t a; float b; };
]]

local function hexadecimal(bytes)
  return (bytes:gsub(".", function(byte) return ("%02x"):format(byte:byte()) end))
end

local function show(value)
  if type(value) == "number" then return value ~= value and "nan" or ("%.17g"):format(value) end
  if type(value) == "string" then return "string " .. value:gsub("[^ -Z^-~]", hexadecimal) end
  if type(value) == "table" then return "table" end
  if type(value) ~= "cdata" then return tostring(value) end
  local name = tostring(ffi.typeof(value))
  if name:find("%*>$") then return name .. " " .. tostring(ffi.cast("uintptr_t", value)) end
  if name:find("complex") and not name:find("%[") then return name .. " " .. show(value.re) .. " " .. show(value.im) end
  if name:find("float>$") or name:find("double>$") then return name .. " " .. show(tonumber(value)) end
  local is_aggregate = name:find("struct") or name:find("union") or name:find("%[")
  local bytes = is_aggregate and value or ffi.new(ffi.typeof("$[1]", value), { value })
  return name .. " " .. hexadecimal(ffi.string(ffi.cast("const char *", bytes), ffi.sizeof(value)))
end

local environment = {
  bit = require "bit", cast = ffi.cast, new = ffi.new, format = string.format,
  inf = math.huge, nan = 0 / 0, ffi = ffi, buffer = require "string.buffer", class = {},
}
setmetatable(environment, { __index = _G })

--- Any number of values as one string.
local function all(...)
  local shown = { ... }
  for index = 1, select("#", ...) do shown[index] = show(shown[index]) end
  return "(" .. table.concat(shown, ", ") .. ")"
end
environment.all = all
environment.object = setmetatable({}, { __concat = all })

--- A value with all that is in it.
function environment.describe(value)
  if type(value) ~= "table" then return show(value) end
  local entries = {}
  for key, item in pairs(value) do entries[#entries + 1] = environment.describe(key) .. "=" .. environment.describe(item) end
  table.sort(entries)
  return (getmetatable(value) == environment.class and "class {" or "{") .. table.concat(entries, ", ") .. "}"
end

-- By kind. They leave out whether a number is `long`, the qualifiers that LuaJIT copies from members to a struct or an
-- array, and what its parser leaves in a field.
local MASKS = { [0] = 0xffbf0000, [1] = 0xfcff0000, [3] = 0xfcff0000, [9] = 0xf0000000, [10] = -1 }

--- What `ffi.typeinfo` says of a type and all that it leads to.
function environment.entry(number)
  local entry = ffi.typeinfo(number)
  local kind = bit.rshift(entry.info, 28)
  local is_bitfield, is_function = kind == 10, kind == 6
  local info = bit.band(entry.info, MASKS[kind] or 0xffff0000)
  local child = is_bitfield and 0 or bit.band(entry.info, 0xffff)
  local parts = { bit.tohex(info), entry.size or -1, entry.name or "", child > 0 and kind ~= 11 and environment.entry(child) or "" }
  local member = (kind == 1 or kind == 5 or is_function) and entry.sib
  while member do parts[#parts + 1], member = environment.entry(member), ffi.typeinfo(member).sib end
  return "<" .. table.concat(parts, " ") .. ">"
end

function environment.file_of(...)
  local file = io.tmpfile()
  file:write(...)
  file:seek("set")
  return file
end

--- At the end of a file an iterator gives nil or nothing, by version.
function environment.line(first, ...) return first, ... end

function environment.written(...)
  local file = environment.file_of(...)
  return file:read("*a"), file:close()
end

--- What a program notes, and then what the functions that it keeps return.
function environment.trace(program)
  local notes, kept, fuel = {}, {}, 24
  local function note(...) notes[#notes + 1] = all(...) end
  local function spend()
    fuel = fuel - 1
    return fuel > 0 and fuel % 3 ~= 0
  end
  local function drive(body)
    local thread = coroutine.create(body)
    repeat note(coroutine.resume(thread, #notes, nil)) until coroutine.status(thread) == "dead"
  end
  program(note, spend, function(closure) kept[#kept + 1] = closure end, drive)
  for _, closure in ipairs(kept) do note(closure()) end
  return table.concat(notes)
end

--- Writes a value into an object, and reads it back.
function environment.store(object, key, value)
  object[key] = value
  return object[key]
end

for line in io.lines(arg[1]) do
  local ok, value = pcall(load(line, "=line", "t", environment) or error)
  print(ok and show(value) or "error")
end
