-- `string.buffer`. external/differential.lua has generated cases.
local check = require "check"
local ffi, buffer = require "ffi", require "string.buffer"
local case, equal, list, raises = check.case, check.equal, check.list, check.raises

case("a buffer is a queue", function()
  local queue, expected = buffer.new(), ""
  for round = 1, 300 do
    local piece = tostring(round):rep(round % 17)
    queue:put(piece):putf("%03d", round)
    expected = expected .. piece .. ("%03d"):format(round)
    equal(queue:get(round % 31), expected:sub(1, round % 31))
    expected = expected:sub(round % 31 + 1)
  end
  list({ #queue, tostring(queue), getmetatable(queue) }, { #expected, expected, "buffer" })
end)

case("C reads and writes it in place", function()
  ffi.cdef "int memcmp(const void *, const void *, size_t);"
  local bytes = buffer.new():put "->"
  local room, size = bytes:reserve(100)
  check.truthy(size >= 100 and ffi.istype("uint8_t *", room))
  ffi.copy(room, "abc", 3)
  equal(ffi.C.memcmp(bytes:commit(3):skip(2), "abc", 3), 0)
  equal(ffi.string(bytes:ref()), "abc")
end)

case("it keeps what it is set to, and copies that before it writes", function()
  local array = ffi.new("char[4]", "abc")
  local first, second = buffer.new():set(array, 2), buffer.new():set(("x"):rep(100))
  first:put "!"
  check.collect()
  list({ ffi.string(array), first:tostring(), second:get() }, { "abc", "ab!", ("x"):rep(100) })
end)

case("it stands for a string in write and load", function()
  equal(load(buffer.new():put("return ", 5))(), 5)
  local file = io.tmpfile() or check.skip("no temporary file")
  file:write(buffer.new():put "abc")
  file:seek("set")
  equal(file:read("*a"), "abc")
  file:close()
end)

case("tables come back whole", function()
  local sparse = { [0] = "zero", 1, nil, 3, [1000] = true, [-1] = false, [{}] = ("long"):rep(1000) }
  local copy = buffer.decode(buffer.encode(sparse))
  for key, value in pairs(copy) do equal(value, type(key) == "table" and ("long"):rep(1000) or sparse[key]) end
  list({ copy[0], copy[1], copy[3], copy[1000], copy[-1] }, { "zero", 1, 3, true, false })
end)

case("wrong input is an error, and leaves the buffer as it was", function()
  local bytes, cycle = buffer.new():put "\9\1", {}
  cycle[1] = cycle
  raises("cannot serialize 'function'", bytes.encode, bytes, { ("x"):rep(1000), print })
  raises("too deep to serialize", bytes.encode, bytes, cycle)
  raises("unexpected end of buffer", bytes.decode, bytes)
  raises("cannot put buffer into itself", bytes.put, bytes, bytes)
  raises("string/number/__tostring expected", bytes.put, bytes, {})
  raises("number out of range", bytes.commit, bytes, 100000)
  raises("number out of range", bytes.reserve, bytes, -1)
  raises("cdata expected", bytes.putcdata, bytes, "abc", 1)
  -- LuaJIT keeps what a failed encoding has written.
  equal(bytes:tostring():sub(1, check.is_luajit and 2 or -1), "\9\1")
  raises("buffer expected", bytes.put, io.stdout)
  raises("bad options table", buffer.new, { dict = { 1 } })
  raises("left-over data", buffer.decode, "\1\1")
  raises("too deep to serialize", buffer.decode, ("\12\2"):rep(1000))
  raises("dictionary index 1", buffer.decode, "\15\0")
  if not check.is_luajit then raises("unexpected end of buffer", buffer.decode, "\12\255\0\0\0\112") end
end)
