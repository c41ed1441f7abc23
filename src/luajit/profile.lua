-- The part of the "luajit" profile that is the same on every Lua. A host may have left out any library but the base.

---@class ferrule.Primitives
---@field ffi table
---@field bit table
---@field loaded table<string, any> `package.loaded`
---@field mathematics table<string, function> The functions that `math` lost in 5.3.
---@field new_table fun(elements: integer, fields: integer): table
---@field new_userdata fun(): userdata
---@field extend fun(original: function, count: integer, extension: function): function
---@field extend_formats fun(read: function, extension: function): function
---@field read_line fun(file: file*): string?
---@field make_resumable fun(yield: function?): table<string, function> For 5.1: `pcall`, `resume` and their kin.
---@field open_buffer fun(format: function?): table
local primitives = ...
local ffi, loaded = primitives.ffi, primitives.loaded
local error, loadfile, next, type = error, loadfile, next, type

local function ignore() end

local jit = {
  os = ffi.os,
  arch = ffi.arch,
  version = "LuaJIT 2.1.0 (Ferrule on " .. _VERSION .. ")",
  version_num = 20100,
  on = ignore,
  off = ignore,
  flush = ignore,
  attach = ignore,
  opt = { start = ignore },
  ---@return boolean is_compiling
  status = function() return false end,
}

---@param list table
local function clear(list)
  if type(list) ~= "table" then error("bad argument #1 to 'clear' (table expected, got " .. type(list) .. ")", 2) end
  for key in next, list do list[key] = nil end
end

loaded.ffi = ffi
loaded.bit, loaded.jit, loaded["jit.opt"] = primitives.bit, jit, jit.opt
loaded["table.new"], loaded["table.clear"] = primitives.new_table, clear
rawset(_G, "bit", primitives.bit)
rawset(_G, "jit", jit)

local table = loaded.table
if table then table.new, table.clear = primitives.new_table, clear end

if table and not table.move then
  ---@param source table
  ---@param first integer
  ---@param last integer
  ---@param start integer
  ---@param target? table
  ---@return table target
  function table.move(source, first, last, start, target)
    target = target or source
    local from, to, step = first, last, 1
    if start > first then from, to, step = last, first, -1 end
    for index = from, to, step do target[start + index - first] = source[index] end
    return target
  end
end

local coroutine, debug, package = loaded.coroutine, loaded.debug, loaded.package

if coroutine and debug and not coroutine.isyieldable then
  local getinfo = debug.getinfo
  local is_resumable = { [pcall] = true, [xpcall] = true }
  --- It sees a C function in the way, but not a metamethod of 5.1.
  ---@return boolean
  function coroutine.isyieldable() -- luacheck: ignore 122
    local thread, is_main = coroutine.running()
    if not thread or is_main then return false end
    local level, frame = 2, getinfo(2, "Sf")
    while frame and (frame.what ~= "C" or is_resumable[frame.func]) do
      level = level + 1
      frame = getinfo(level, "Sf")
    end
    return not frame
  end
end

if not (package and loadfile) then return end

-- The launcher and a host open the profile without `require`, perhaps from where it would not look.
package.preload["ffi.luajit"] = package.preload["ffi.luajit"] or function() return ffi end

local format = loaded.string and loaded.string.format
package.preload["string.buffer"] = function() return primitives.open_buffer(format) end

local searchers = package.searchers or package.loaders
package.loaders = searchers

-- Lua's own searcher is the second that is written in C: LuaRocks, for one, puts another before it.
local position, c_functions = 2, 0
for index, searcher in ipairs(searchers) do
  if debug and type(searcher) == "function" and debug.getinfo(searcher, "S").what == "C" then
    c_functions = c_functions + 1
    if c_functions == 2 then position = index end
  end
end

local search_untranslated = searchers[position]
if not search_untranslated then return end

---@param name string
---@return function|string loader_or_reason
---@return string? path
searchers[position] = function(name)
  local path = type(package.path) == "string" and package.searchpath and package.searchpath(name, package.path)
  if not path then return search_untranslated(name) end
  local chunk, problem = loadfile(path)
  if not chunk then error("error loading module '" .. name .. "' from file '" .. path .. "':\n\t" .. problem, 0) end
  return chunk, path
end
