-- Sorts an array of structs with qsort and a Lua comparison.

local ffi = require "ffi"
ffi.cdef [[
  #include <stdlib.h>
  typedef struct { char name[12]; int metres; } peak;
]]

local peaks = ffi.new("peak[4]", { { "Denali", 6190 }, { "Everest", 8849 }, { "Fuji", 3776 }, { "Elbrus", 5642 } })

local function highest_first(left, right)
  return ffi.cast("const peak *", right).metres - ffi.cast("const peak *", left).metres
end

ffi.C.qsort(peaks, 4, ffi.sizeof "peak", highest_first)
for index = 0, 3 do
  print(("%-8s %d m"):format(ffi.string(peaks[index].name), peaks[index].metres))
end
