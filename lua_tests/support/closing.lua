-- Ends with finalizers, callbacks and a library alive. The first finalizer is older than the module, and so runs last.

local ffi, library

local function work(label, value)
  ffi.cdef(("struct closing_%s { int value; };"):format(label))
  local object = ffi.new("struct closing_" .. label, value)
  print(label .. " " .. library.fx_apply(function(given) return given + 1 end, object.value))
end

local early = rawget(_G, "newproxy") and rawget(_G, "newproxy")(true)
if early then
  getmetatable(early).__gc = function() work("early", 6) end
else
  early = setmetatable({}, { __gc = function() work("early", 6) end })
end

ffi = require "ffi"
ffi.cdef "int fx_apply(int (*)(int), int);"
local typed = ffi.metatype("struct { int value; }", { __gc = function(self) work("metatype", self.value) end })(4)
library = ffi.load(os.getenv "FERRULE_FIXTURE")
local late = ffi.gc(ffi.new "int[1]", function() work("late", 2) end)

package.loaded.survivors = { early, typed, late, ffi.cast("int (*)(int)", math.abs) }
