-- Large packages of plain Lua, from Debian, behave the same translated and untranslated.
local check = require "check"
local shell = require "shell"

local PACKAGES = "/usr/share/lua/5.1/"
local interpreter, launcher = shell.commands()

if check.lua_version == 55 then check.skip("Debian's versions do not run on 5.5") end

--- Returns the output, which is the same under both, as is the exit status.
local function same(status, words)
  local path = "LUA_PATH='" .. PACKAGES .. "?.lua;" .. PACKAGES .. "?/init.lua' "
  local expected, plain_status = shell.run(path .. interpreter .. " " .. words)
  check.equal(plain_status, status, expected)
  check.list({ shell.run(path .. launcher .. " " .. words) }, { expected, status })
  return expected
end

check.case("Penlight", function()
  check.truthy(#same(0, "lua_tests/luajit/external/programs/penlight.lua") > 10000)
end)

check.case("luacheck", function()
  local report = same(1, "/usr/bin/luacheck --no-config --no-color --std none --ranges " .. PACKAGES .. "pl/")
  check.truthy(tonumber(report:match("Total: (%d+) warnings")) > 100)
end)

check.case("every file of them compiles", function()
  local count = 0
  for path in shell.output("find -L " .. PACKAGES .. "pl " .. PACKAGES .. "luacheck -name '*.lua'"):gmatch("[^\n]+") do
    -- A few are for other versions.
    local _, problem = loadfile(path)
    if problem then check.truthy(shell.run(interpreter .. " " .. path):find(problem, 1, true), problem) end
    count = count + 1
  end
  check.truthy(count > 80)
end)
