-- The formats of `read` and `lines` that Lua 5.1 or 5.2 lacks: "*L", and all of them without the star.

local primitives = ... ---@type ferrule.Primitives
local io = primitives.loaded.io
if not (io and io.stdin) then return end
local extend, read_line = primitives.extend, primitives.read_line
local error, select, type, unpack = error, select, type, unpack
local methods = getmetatable(io.stdin).__index
local close, input, lines, open, read, type_of_file = methods.close, io.input, io.lines, io.open, methods.read, io.type
local check_is_open = methods.lines

---@type table<integer, string|true> By the byte that a format starts with. "L" is ours to read.
local FORMATS = { [97] = "*a", [108] = "*l", [110] = "*n", [76] = true }
local STAR = 42

---@param file file*
---@param ... string|integer
---@return any ...
local function read_formats(file, ...)
  check_is_open(file)
  local values, count = { ... }, select("#", ...)
  for index = 1, count do
    local format = values[index]
    if type(format) == "string" then format = FORMATS[format:byte(format:byte() == STAR and 2 or 1)] or format end
    local value, problem, code
    if format == true then value = read_line(file) else value, problem, code = read(file, format) end
    if problem then return nil, problem, code end
    values[index] = value
    if not value then return unpack(values, 1, index) end
  end
  return unpack(values, 1, count)
end

---@param file file*
---@param is_owned boolean Whether to close it at its end.
---@param ... string|integer
---@return fun(): any ...
local function iterate(file, is_owned, ...)
  local formats, count = { ... }, select("#", ...)
  local function deliver(value, ...)
    if value then return value, ... end
    if ... then error((...), 2) end
    if is_owned then close(file) end
  end
  return function()
    if type_of_file(file) ~= "file" then error("file is already closed", 2) end
    return deliver(read_formats(file, unpack(formats, 1, count)))
  end
end

methods.read = primitives.extend_formats(read, read_formats)
io.read = primitives.extend_formats(io.read, function(...) return read_formats(input(), ...) end)

methods.lines = extend(methods.lines, 1, function(file, ...)
  check_is_open(file)
  return iterate(file, false, ...)
end)

io.lines = extend(lines, 1, function(path, ...)
  if path == nil then return iterate(input(), false, ...) end
  local file, problem = open(path)
  if not file then error(problem, 2) end
  return iterate(file, true, ...)
end)
