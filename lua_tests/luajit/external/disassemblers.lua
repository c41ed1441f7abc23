-- LuaJIT's own disassemblers, which are written for it alone, print here what they print there.
local check = require "check"
local shell = require "shell"

local _, launcher = shell.commands()

check.case("the same text for six processors", function()
  local path = "LUA_PATH=" .. shell.quote(shell.output "luajit -e 'io.write(package.path)'") .. " "
  local program = " lua_tests/luajit/external/programs/disassemble.lua"
  local expected, lines = shell.output("luajit" .. program), shell.output(path .. launcher .. program):gmatch "[^\n]+"
  check.truthy(#expected > 300000)
  for line in expected:gmatch "[^\n]+" do check.equal(lines(), line) end
end)
