-- What LuaJIT has and Lua 5.1 lacks.

local primitives = ... ---@type ferrule.Primitives
local extend, loaded = primitives.extend, primitives.loaded
local io, math, os, package, string = loaded.io, loaded.math, loaded.os, loaded.package, loaded.string
local loadfile, select = loadfile, select

local coroutine = loaded.coroutine
local resumable = primitives.make_resumable(coroutine and coroutine.yield)
for name, replacement in next, resumable do
  local library = (name == "pcall" or name == "xpcall") and _G or coroutine
  if library and rawget(library, name) then rawset(library, name, replacement) end
end

if math then
  local log = math.log
  math.log = extend(log, 1, function(value, base)
    if base == nil then return log(value) end
    -- The quotient may fall just short of a whole power.
    local quotient = log(value) / log(base)
    local whole = math.floor(quotient + 0.5)
    return base ^ whole == value and whole or quotient
  end)
end

if os then
  local exit = os.exit
  ---@param status? boolean|integer
  function os.exit(status) exit(status == false and 1 or status ~= true and status or 0) end
end

if not string then return end
local gmatch, gsub, match, rep = string.gmatch, string.gsub, string.match, string.rep

string.rep = extend(rep, 2, function(text, count, separator)
  if separator == nil or count + 0 < 1 then return rep(text, count) end
  return rep(text .. separator, count - 1) .. text
end)

if not package then return end
local open = io and io.open

---@param path string
---@return boolean
local function is_readable(path)
  if not open then return not match(select(2, loadfile(path)) or "", "^cannot open") end
  local file = open(path)
  return file ~= nil and file:close()
end

---@param name string
---@param templates string
---@param dot? string
---@param slash? string
---@return string? path
---@return string? attempts
function package.searchpath(name, templates, dot, slash)
  if dot ~= "" then
    name = gsub(name, gsub(dot or ".", "%p", "%%%0"), (gsub(slash or match(package.config, "."), "%%", "%%%%")))
  end
  local attempts = ""
  for template in gmatch(templates, "[^;]+") do
    local path = gsub(template, "%?", { ["?"] = name })
    if is_readable(path) then return path end
    attempts = attempts .. "\n\tno file '" .. path .. "'"
  end
  return nil, attempts
end
