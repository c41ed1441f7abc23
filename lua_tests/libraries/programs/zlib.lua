-- zlib, after its manual: streams, and gzip files.
-- Needs zlib1g-dev.

local check = require "check"
local ffi = require "ffi"
local case, equal = check.case, check.equal

local z = ffi.import { "zlib.h", pkg = "zlib" }

local TEXT = ("A ferrule joins two things. "):rep(300)

--- Feeds `input` to `step`, and empties a small buffer for as long as that has more.
local function pump(stream, step, input)
  local buffer, pieces, status = ffi.new "Bytef[64]", {}, z.Z_OK
  stream.next_in, stream.avail_in = ffi.cast("Bytef *", input), #input
  while status == z.Z_OK or status == z.Z_BUF_ERROR and stream.avail_out == 0 do
    stream.next_out, stream.avail_out = buffer, 64
    status = step(stream, z.Z_FINISH)
    pieces[#pieces + 1] = ffi.string(buffer, 64 - stream.avail_out)
  end
  equal(status, z.Z_STREAM_END)
  return table.concat(pieces)
end

case("a gzip stream, there and back", function()
  local packer, unpacker = z.z_stream(), z.z_stream()
  equal(z.deflateInit2(packer, z.Z_BEST_COMPRESSION, z.Z_DEFLATED, z.MAX_WBITS + 16, 8, z.Z_DEFAULT_STRATEGY), z.Z_OK)
  local packed = pump(packer, z.deflate, TEXT)
  equal(packed:sub(1, 2), "\31\139")
  equal(z.inflateInit2(unpacker, z.MAX_WBITS + 16), z.Z_OK)
  equal(pump(unpacker, z.inflate, packed), TEXT)
  check.list({ z.deflateEnd(packer), z.inflateEnd(unpacker) }, { z.Z_OK, z.Z_OK })
end)

case("gzprintf takes integers, and the macro gzgetc reads the buffer", function()
  local path = os.tmpname()
  local file = z.gzopen(path, "wb")
  equal(z.gzprintf(file, "%d-%s", 42, "x"), 4)
  z.gzclose(file)
  file = z.gzopen(path, "rb")
  equal(string.char(z.gzgetc(file), z.gzgetc(file), z.gzgetc(file), z.gzgetc(file)), "42-x")
  check.list({ z.gzgetc(file), z.gzclose(file) }, { -1, z.Z_OK })
  os.remove(path)
end)
