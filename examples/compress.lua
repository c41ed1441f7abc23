-- Compresses a text with zlib's streams, and restores it. deflateInit and inflateInit are macros.

local ffi = require "ffi"
local z = ffi.import { "zlib.h", pkg = "zlib" }

--- Feeds all the input to a stream, and gathers what comes out, a buffer at a time.
---@param stream any A z_stream.
---@param step function
---@param input string
---@return string
local function pump(stream, step, input)
  local buffer, pieces = ffi.new "Bytef[4096]", {}
  stream.next_in, stream.avail_in = ffi.cast("Bytef *", input), #input
  repeat
    stream.next_out, stream.avail_out = buffer, 4096
    local status = step(stream, z.Z_FINISH)
    assert(status == z.Z_STREAM_END or stream.avail_out == 0, ffi.string(z.zError(status)))
    pieces[#pieces + 1] = ffi.string(buffer, 4096 - stream.avail_out)
  until status == z.Z_STREAM_END
  return table.concat(pieces)
end

local text = ("A ferrule joins two things that were made apart. "):rep(200)
local stream = z.z_stream()

assert(z.deflateInit(stream, z.Z_BEST_COMPRESSION) == z.Z_OK)
local packed = pump(stream, z.deflate, text)
z.deflateEnd(stream)

assert(z.inflateInit(stream) == z.Z_OK)
assert(pump(stream, z.inflate, packed) == text)
z.inflateEnd(stream)

print(("zlib %s packed %d bytes into %d, and back"):format(z.ZLIB_VERSION, #text, #packed))
