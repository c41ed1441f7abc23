-- usage: LUA bench/signatures/time.lua binding|import|load FOLDER [CALLS]
-- Prints the nanoseconds that a call of each drawn class takes.

local kind, folder, calls = ...
calls = tonumber(calls) or 20000

local values = { bool = true, string = "Antwerp", float = 1.5, double = 2.5, extended = 3.5 }
local library
if kind == "binding" then
  library = require "drawn_binding"
  for name in ("pointer callback struct8 struct16 struct32"):gmatch "%S+" do values[name] = library.box end
else
  local ffi = require "ffi"
  if kind == "import" then
    library = ffi.import { "stdbool.h", "stdint.h", "drawn.h", path = folder, lib = folder .. "/libdrawn.so" }
  else
    local header = assert(io.open(folder .. "/drawn.h"))
    ffi.cdef(header:read "*a")
    header:close()
    library = ffi.load(folder .. "/libdrawn.so")
  end
  for name in ("pointer callback"):gmatch "%S+" do values[name] = ffi.cast(name, 16) end
  for name in ("struct8 struct16 struct32"):gmatch "%S+" do values[name] = ffi.new(name) end
end

local LOOP = [[
  local library, values, calls = ...
  local bool, string, float, double, extended = values.bool, values.string, values.float, values.double, values.extended
  local pointer, callback = values.pointer, values.callback
  local struct8, struct16, struct32 = values.struct8, values.struct16, values.struct32
  for _ = 1, calls do library.f%d(%s) end
]]

for number, class in ipairs(dofile(folder .. "/drawn.lua")) do
  local arguments = class.arguments:gsub("[%w_]+", function(name) return values[name] and name or "1" end)
  local loop = assert((rawget(_G, "loadstring") or load)(LOOP:format(number, arguments)))
  -- LuaJIT cannot convert a `long double`.
  local is_possible, best = pcall(loop, library, values, 1) or not assert(jit, class.name), math.huge
  for _ = 1, is_possible and 3 or 0 do
    collectgarbage()
    local start = os.clock()
    loop(library, values, calls)
    best = math.min(best, os.clock() - start)
  end
  print(is_possible and best / calls * 1e9 or 0)
end
