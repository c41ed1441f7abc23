-- Compresses strings with zlib, through a frozen binding. The Makefile beside this file makes that.

local ffi = require "ffi"
local z = require "squeeze.zlib"

local squeeze = {}

---@param capacity integer
---@param fill fun(buffer: ferrule.cdata, size: ferrule.cdata): integer
---@return string
local function output_of(capacity, fill)
  local buffer, size = ffi.new("Bytef[?]", capacity), ffi.new("uLongf[1]", capacity)
  local status = fill(buffer, size)
  if status ~= z.Z_OK then error(ffi.string(z.zError(status)), 3) end
  return ffi.string(buffer, size[0])
end

---@param text string
---@return string
function squeeze.pack(text)
  return output_of(z.compressBound(#text), function(buffer, size)
    return z.compress2(buffer, size, text, #text, z.Z_BEST_COMPRESSION)
  end)
end

---@param packed string
---@param length integer That of the original text, or more.
---@return string
function squeeze.unpack(packed, length)
  return output_of(length, function(buffer, size) return z.uncompress(buffer, size, packed, #packed) end)
end

return squeeze
