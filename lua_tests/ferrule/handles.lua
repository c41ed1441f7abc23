-- ffi.handle and ffi.fromhandle.

local check = require "check"
local ffi = require "ffi"
local case, equal, raises = check.case, check.equal, check.raises

--- Runs `body` and leaves nothing of it on the stack.
local function apart(body) return coroutine.wrap(body)() end

case("any value comes back, through any copy of the pointer", function()
  local slot = ffi.new "struct { void *data; }"
  local values = { {}, print, "text", 1.5, false, ffi.new "int[1]", coroutine.create(function() end) }
  for index = 0, #values do
    local handle = ffi.handle(values[index])
    check.truthy(ffi.istype("void *", handle))
    slot.data = handle
    check.collect()
    for _, pointer in ipairs { slot.data, ffi.cast("char *", handle), handle } do
      check.truthy(rawequal(ffi.fromhandle(pointer), values[index]))
    end
  end
  raises("value expected", ffi.handle)
end)

case("it passes through C as user data", function()
  local seen = {}
  local callback = ffi.cast("void (*)(void *)", function(data) table.insert(ffi.fromhandle(data), "called") end)
  callback(ffi.handle(seen))
  callback:free()
  check.list(seen, { "called" })
end)

case("it is stale once its cdata is gone, whatever is made afterwards", function()
  local value = {}
  local stale = apart(function() return ffi.cast("void *", ffi.handle(value)) end)
  check.collect()
  local others = {}
  for index = 1, 1000 do others[index] = ffi.handle(value) end
  raises("stale handle", ffi.fromhandle, stale)
  equal(ffi.fromhandle(others[1000]), value)
end)

case("what never was a handle", function()
  raises("stale handle", ffi.fromhandle, ffi.new "int[1]")
  raises("stale handle", ffi.fromhandle, ffi.cast("void *", 16))
  raises("NULL pointer", ffi.fromhandle, nil)
  raises("cannot convert 'table'", ffi.fromhandle, {})
end)

case("a value that holds its own handle is collected", function()
  local watched = setmetatable({}, { __mode = "k" })
  apart(function()
    local object = {}
    object.handle, watched[object] = ffi.handle(object), true
  end)
  check.collect()
  equal(next(watched), nil)
end)

case("it works for as long as a finalizer can reach it", function()
  local seen = {}
  local function note(handle) seen[#seen + 1] = ffi.fromhandle(handle)[1] end
  local holder = ffi.metatype("struct { void *data; }", {})
  apart(function()
    ffi.gc(ffi.handle { "value" }, note)
    local handle = ffi.handle { "value" }
    ffi.gc(holder(handle), function(object) note(handle and object.data) end)
  end)
  check.collect()
  check.list(seen, { "value", "value" })
end)
