-- Gives random bytes to the disassemblers that come with LuaJIT, which lean on `bit`, patterns and number formats.

local seed = 1
local function random_byte()
  seed = (seed * 75 + 74) % 65537
  return string.char(seed % 256)
end

for _, processor in ipairs { "x86", "x64", "arm", "arm64", "mips", "ppc" } do
  local disassemble = require("jit.dis_" .. processor).disass
  for _ = 1, 500 do
    if not pcall(disassemble, ("."):rep(16):gsub(".", random_byte), 4096, io.write) then print "error" end
  end
end
