-- usage: LUA bench/loops.lua FOLDER NAME [OPERATIONS]
-- Prints the nanoseconds that one turn of a loop takes.

local folder, chosen, operations = ...
local ffi = require "ffi"
local COUNT = tonumber(operations) or 100000

--- Each sets up, and returns the work to time, which says whether its result was right.
---@type table<string, fun(): fun(): boolean>
local loops = {}

local SAMPLE = "typedef struct { int16_t left, right, centre; } sample;"

local function new_samples()
  local samples = ffi.new("sample[?]", COUNT)
  for index = 0, COUNT - 1 do samples[index].centre = index % 1000 end
  return samples
end

function loops.structs()
  ffi.cdef(SAMPLE)
  local samples = new_samples()
  return function()
    for index = 0, COUNT - 1 do
      local mixed = 0.25 * samples[index].left + 0.25 * samples[index].right + 0.5 * samples[index].centre
      samples[index].left, samples[index].right, samples[index].centre = mixed, mixed, mixed
    end
    return samples[600].left == 300
  end
end

function loops.structs_in_c()
  local mix = ffi.import({ "stdint.h", compile = true, source = SAMPLE .. [[
    void mix(sample *samples, int count) {
      for (sample *it = samples; it < samples + count; it++)
        it->left = it->right = it->centre = 0.25 * it->left + 0.25 * it->right + 0.5 * it->centre;
    }
  ]] }).mix
  local samples = new_samples()
  return function()
    mix(samples, COUNT)
    return samples[600].left == 300
  end
end

local function halves()
  local list = {}
  for index = 1, COUNT do list[index] = index / 2 end
  return list
end

function loops.table_to_array()
  local list = halves()
  return function() return ffi.new("double[?]", COUNT, list)[COUNT - 1] == COUNT / 2 end
end

function loops.array_to_table()
  local array = ffi.new("double[?]", COUNT, halves())
  if ffi.totable then return function() return ffi.totable(array)[COUNT] == COUNT / 2 end end
  return function()
    local list = {}
    for index = 1, COUNT do list[index] = array[index - 1] end
    return list[COUNT] == COUNT / 2
  end
end

--- Two steps of a CRC, and a rotation there and back.
function loops.bits()
  local band, bxor, rshift, rol, ror = bit.band, bit.bxor, bit.rshift, bit.rol, bit.ror
  return function()
    local crc, turned = 1, 1
    for _ = 1, COUNT do
      crc = bxor(rshift(crc, 1), band(crc, 1) * 0x6db88320)
      crc = bxor(rshift(crc, 1), band(crc, 1) * 0x6db88320)
      turned = ror(rol(crc, 9), 9)
    end
    return turned == crc and crc ~= 0
  end
end

local function import_inline()
  return ffi.import { "inline.h", path = "bench", lib = folder .. "/liblibrary.so" }
end

for _, prefix in ipairs { "", "compiled_" } do
  loops[prefix .. "S_ISDIR"] = function()
    local library = import_inline()
    local is_folder, mode = library[prefix .. "S_ISDIR"], library.S_IFDIR
    return function()
      local sum = 0
      for _ = 1, COUNT do sum = sum + is_folder(mode) end
      return sum == COUNT
    end
  end

  loops[prefix .. "FD_ISSET"] = function()
    local library = import_inline()
    local is_set, set = library[prefix .. "FD_ISSET"], ffi.new(library.fd_set)
    library.FD_SET(70, set)
    return function()
      local sum = 0
      for _ = 1, COUNT do sum = sum + is_set(70, set) end
      return sum == COUNT
    end
  end

  loops[prefix .. "scramble"] = function()
    local library = import_inline()
    local scramble, expected = library[prefix .. "scramble"], library.compiled_scramble(COUNT, 5)
    return function()
      local value
      for index = 1, COUNT do value = scramble(index, 5) end
      return value == expected
    end
  end
end

function loops.sum_inline()
  local sum_of, array = import_inline().sum_of, ffi.new("double[?]", COUNT, halves())
  return function() return sum_of(array, COUNT) == COUNT / 4 * (COUNT + 1) end
end

function loops.sum_in_lua()
  local list = halves()
  return function()
    local terms, sum = list, 0
    for index = 1, COUNT do sum = sum + terms[index] end
    return sum == COUNT / 4 * (COUNT + 1)
  end
end

local work, best = loops[chosen](), math.huge
for _ = 1, 3 do
  collectgarbage()
  local start = os.clock()
  assert(work(), "wrong result")
  best = math.min(best, os.clock() - start)
end
print(best / COUNT * 1e9)
