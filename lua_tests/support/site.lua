-- A folder in which a test installs headers and libraries of its own, and the environment that points to it.

local ffi = require "ffi"
local shell = require "shell"

local C = ffi.import "stdlib.h"

local Site = {}
Site.__index = Site

function Site:path(name)
  return self.folder .. "/" .. name
end

function Site:write(name, contents)
  shell.output("mkdir -p " .. shell.quote(self:path(name):match "^(.*)/"))
  return shell.write_file(self:path(name), contents)
end

--- Builds the shared library `name`, which is its soname too.
function Site:library(name, source)
  local path = self:write(name, "")
  shell.output(("cc -shared -fPIC -Xlinker -soname -Xlinker %s -o %s %s"):format(
    shell.quote(name:match "[^/]*$"), shell.quote(path), shell.quote(self:write("source.c", source))))
  return path
end

--- Sets a variable of the environment until the case ends. A nil removes it.
function Site:set(variable, value)
  if self.before[variable] == nil then self.before[variable] = os.getenv(variable) or false end
  if value then C.setenv(variable, value, 1) else C.unsetenv(variable) end
end

--- Gives a function for `check.case`, which calls `body` with a new site.
return function(body)
  return function()
    shell.with_folder(function(folder)
      local site = setmetatable({ folder = folder, before = {} }, Site)
      local ok, problem = xpcall(function() body(site) end, debug.traceback)
      for variable, value in pairs(site.before) do site:set(variable, value) end
      if not ok then error(problem, 0) end
    end)
  end
end
