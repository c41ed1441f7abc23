-- Compresses a text with zlib, and restores it.

local ffi = require "ffi"
ffi.cdef "#include <zlib.h>"
local z = ffi.load "z"

---@param status integer
local function succeed(status)
  if status ~= z.Z_OK then error("zlib: " .. ffi.string(z.zError(status))) end
end

---@param text string
---@return string
local function compress(text)
  local size = ffi.new("uLongf[1]", z.compressBound(#text))
  local buffer = ffi.new("Bytef[?]", size[0])
  succeed(z.compress2(buffer, size, text, #text, z.Z_BEST_COMPRESSION))
  return ffi.string(buffer, size[0])
end

---@param packed string
---@param original_size integer
---@return string
local function uncompress(packed, original_size)
  local size = ffi.new("uLongf[1]", original_size)
  local buffer = ffi.new("Bytef[?]", original_size)
  succeed(z.uncompress(buffer, size, packed, #packed))
  return ffi.string(buffer, size[0])
end

local text = ("A ferrule joins two things that were made apart. "):rep(200)
local packed = compress(text)
assert(uncompress(packed, #text) == text)
print(("zlib %s packed %d bytes into %d, and back"):format(z.ZLIB_VERSION, #text, #packed))
