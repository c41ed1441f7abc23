-- What the "luajit" profile costs ordinary Lua code. From the root of the repository:
--
--   scripts/lua 5.4 bench/translation.lua
--
-- The sources are Debian's luacheck and Penlight. Each figure is from the best of several runs, in processor time.

local PACKAGES = "/usr/share/lua/5.1/"
local ROUNDS = 7

local function output_of(command)
  local pipe = assert(io.popen(command))
  local text = pipe:read("*a")
  pipe:close()
  return text
end

local function sources_of(folder)
  local sources = {}
  for path in output_of("find -L " .. PACKAGES .. folder .. " -name '*.lua' | sort"):gmatch("[^\n]+") do
    local file = assert(io.open(path, "rb"))
    sources[#sources + 1] = file:read("*a")
    file:close()
  end
  assert(#sources > 0, "no Lua files in " .. PACKAGES .. folder)
  return sources
end

--- Loads luacheck and checks Penlight. Prints the time since the process began, and the number of warnings.
local function run_luacheck()
  package.path = package.path .. ";" .. PACKAGES .. "?.lua;" .. PACKAGES .. "?/init.lua"
  local report = require("luacheck").check_strings(sources_of("pl"))
  print(os.clock(), report.warnings)
end

--- Counts all the time that the profile adds to `load`, which includes compiling the longer text.
local function translation_speed()
  local sources, bytes = sources_of("pl"), 0
  for _, source in ipairs(sources_of("luacheck")) do sources[#sources + 1] = source end
  for _, source in ipairs(sources) do bytes = bytes + #source end
  local function time(loader)
    collectgarbage()
    local start = os.clock()
    for _, source in ipairs(sources) do loader(source, "=source") end
    return os.clock() - start
  end

  local plain_load = rawget(_G, "loadstring") or load
  require "ffi.luajit"
  local plain, translated = math.huge, math.huge
  for _ = 1, 5 * ROUNDS do
    plain, translated = math.min(plain, time(plain_load)), math.min(translated, time(load))
  end
  return bytes / 1e6 / (translated - plain)
end

local function luacheck_slowdown()
  local first = 0
  while arg[first - 1] do first = first - 1 end
  local best, expected = { plain = math.huge, translated = math.huge }, nil
  for _ = 1, ROUNDS do
    for mode, seconds in pairs(best) do
      local output = output_of(("'%s' '%s' %s"):format(arg[first], arg[0], mode))
      local time, warnings = output:match("^(%S+)\t(%d+)")
      expected = expected or warnings
      assert(time and warnings == expected, "the runs of luacheck disagree: " .. output)
      best[mode] = math.min(seconds, tonumber(time))
    end
  end
  return best.translated / best.plain
end

if arg[1] then
  if arg[1] == "translated" then require "ffi.luajit" end
  return run_luacheck()
end

os.execute("scripts/need lua-check lua-penlight")
print(("%s: translation %.0f MB/s (target: 20 or more)"):format(_VERSION, translation_speed()))
print(("%s: luacheck takes %.2f times as long translated (target: 1.25 or less)"):format(_VERSION, luacheck_slowdown()))
