-- What LuaJIT keeps of Lua 5.1 and later versions dropped. Whatever the running Lua still has is left alone.

local primitives = ... ---@type ferrule.Primitives
local loaded, new_userdata = primitives.loaded, primitives.new_userdata
local debug, math, package, table = loaded.debug, loaded.math, loaded.package, loaded.table
local collectgarbage, error, getmetatable, next, select = collectgarbage, error, getmetatable, next, select
local rawget, rawset, setmetatable, tonumber, type = rawget, rawset, setmetatable, tonumber, type

---@param library? table
---@param functions? table<string, function>
local function supply(library, functions)
  for name, value in next, library and functions or {} do
    if rawget(library, name) == nil then rawset(library, name, value) end
  end
end

supply(_G, {
  loadstring = load,
  unpack = table and table.unpack,
  gcinfo = function() return math.floor(collectgarbage("count")) end,
})

supply(table, {
  getn = rawlen,
  maxn = function(list)
    local greatest = 0
    for key in next, list do
      if type(key) == "number" and key > greatest then greatest = key end
    end
    return greatest
  end,
  foreach = function(map, visit)
    for key, value in next, map do
      local result = visit(key, value)
      if result ~= nil then return result end
    end
  end,
  foreachi = function(list, visit)
    for index = 1, #list do
      local result = visit(index, list[index])
      if result ~= nil then return result end
    end
  end,
})

supply(math, primitives.mathematics)

-- Only a Lua that has this option has lost the two below.
if collectgarbage and pcall(collectgarbage, "param", "pause") then
  local PARAMETERS = { setpause = "pause", setstepmul = "stepmul" }
  ---@param option? string
  ---@param ... any
  _G.collectgarbage = function(option, ...)
    if PARAMETERS[option] then return collectgarbage("param", PARAMETERS[option], (...) or 0) end
    return collectgarbage(option, ...)
  end
end

if not debug then return end
local getinfo, getupvalue, upvaluejoin = debug.getinfo, debug.getupvalue, debug.upvaluejoin
local getlocal, setlocal = debug.getlocal, debug.setlocal
local registry, GLOBALS = debug.getregistry(), 2

local MOST_LOCALS = 256

-- The environments of what has no `_ENV`: a function that names no global, a userdata or a thread.
local unused_environments = setmetatable({}, { __mode = "k" })
local proxy_metatables = setmetatable({}, { __mode = "k" })

--- The function that `getfenv` or `setfenv` is asked about, and the number of its `_ENV`. Level 0 gives nothing.
---@param target function|integer
---@param caller string
---@return function?
---@return integer?
local function find_environment(target, caller)
  if type(target) ~= "function" then
    local level = tonumber(target)
    if level == 0 then return end
    local frame = level and level > 0 and getinfo(level - level % 1 + 2, "f")
    if not frame then
      local cause = level and "invalid level" or "number expected, got " .. type(target)
      error("bad argument #1 to '" .. caller .. "' (" .. cause .. ")", 3)
    end
    target = frame.func
  end
  for number = 1, getinfo(target, "u").nups do
    if getupvalue(target, number) == "_ENV" then return target, number end
  end
  return target
end

--- Finds the last active local named `_ENV` below number `limit`, if `target` is a level as the caller's caller counts.
---@param target function|integer
---@param limit number
---@return integer? number
---@return any value
local function find_local_environment(target, limit)
  if type(target) == "function" then return end
  local found, environment
  for number = 1, limit - 1 do
    local name, value = getlocal(target - target % 1 + 2, number)
    if not name then break end
    if name == "_ENV" then found, environment = number, value end
  end
  return found, environment
end

---@param target? function|integer
---@return table
local function getfenv(target)
  local subject, number = find_environment(target or 1, "getfenv")
  if subject then
    local _, environment = find_local_environment(target or 1, MOST_LOCALS)
    if type(environment) == "table" then return environment end
  end
  if number then return (select(2, getupvalue(subject, number))) end
  return unused_environments[subject] or registry[GLOBALS]
end

---@param target function|integer
---@param environment table
---@return function?
local function setfenv(target, environment)
  if type(environment) ~= "table" then
    error("bad argument #2 to 'setfenv' (table expected, got " .. type(environment) .. ")", 2)
  end
  local subject, number = find_environment(target, "setfenv")
  if not subject then
    registry[GLOBALS] = environment
    return
  elseif getinfo(subject, "S").what == "C" then
    error("'setfenv' cannot change environment of given object", 2)
  elseif number then
    -- A new upvalue, since other functions share the old one.
    upvaluejoin(subject, number, function() return environment end, 1)
  else
    unused_environments[subject] = environment
  end
  -- Code for both 5.1 and 5.2 may have declared an `_ENV` of its own, through which its globals now go.
  local slot = find_local_environment(target, MOST_LOCALS)
  while slot do
    setlocal(target - target % 1 + 1, slot, environment)
    slot = find_local_environment(target, slot)
  end
  return subject
end

---@param model? boolean|userdata
---@return userdata
local function newproxy(model)
  local proxy = new_userdata()
  if not model then return proxy end
  local metatable = model == true and {} or debug.getmetatable(model)
  if model ~= true and not proxy_metatables[metatable] then
    error("bad argument #1 to 'newproxy' (boolean or proxy expected)", 2)
  end
  proxy_metatables[metatable] = true
  -- An object is finalized only if there is a `__gc` when it gets its metatable, and callers add theirs afterwards.
  local finalizer = rawget(metatable, "__gc")
  rawset(metatable, "__gc", true)
  debug.setmetatable(proxy, metatable)
  rawset(metatable, "__gc", finalizer)
  return proxy
end

---@param name string
---@param ... any Functions among these are applied to the module.
local function module(name, ...)
  local exports = loaded[name]
  if type(exports) ~= "table" then
    exports = registry[GLOBALS]
    for part in name:gmatch("[^.]+") do
      if rawget(exports, part) == nil then exports[part] = {} end
      exports = rawget(exports, part)
      if type(exports) ~= "table" then error("name conflict for module '" .. name .. "'", 2) end
    end
    loaded[name] = exports
  end
  if exports._NAME == nil then
    exports._M, exports._NAME, exports._PACKAGE = exports, name, name:match("^.*%.") or ""
  end
  setfenv(2, exports)
  for index = 1, select("#", ...) do
    local option = select(index, ...)
    if type(option) == "function" then option(exports) end
  end
end

supply(_G, { getfenv = getfenv, setfenv = setfenv, newproxy = newproxy, module = module })
supply(debug, {
  getfenv = function(value)
    if type(value) == "function" then return getfenv(value) end
    if type(value) ~= "userdata" and type(value) ~= "thread" then return end
    return unused_environments[value] or registry[GLOBALS]
  end,
  setfenv = function(value, environment)
    local is_lua = type(value) == "function" and getinfo(value, "S").what ~= "C"
    if is_lua or type(environment) ~= "table" then return setfenv(value, environment) end
    if not debug.getfenv(value) then error("'setfenv' cannot change environment of given object", 2) end
    unused_environments[value] = environment
    return value
  end,
})
supply(package, {
  seeall = function(exports)
    local metatable = getmetatable(exports) or {}
    metatable.__index = registry[GLOBALS]
    setmetatable(exports, metatable)
  end,
})
