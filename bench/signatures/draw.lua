-- usage: LUA bench/signatures/draw.lua FOLDER
-- Sorts the functions of real headers into classes of signature, and draws a sample of the classes. Writes to FOLDER:
--
--   drawn.h, drawn.c   for each drawn class, a function that does nothing
--   drawn_binding.c    those functions, bound in the usual checked style
--   drawn.lua          the classes, and how many there were

local ffi = require "ffi"
local folder = ...

local HEADERS = {
  "stdio.h", "stdlib.h", "string.h", "math.h", "time.h", "unistd.h", "pthread.h", "sys/socket.h", "arpa/inet.h",
  "zlib.h", "sqlite3.h", "png.h", "curl/curl.h", "openssl/ssl.h", "cairo/cairo.h", "GL/gl.h",
}
local MOST_FREQUENT, FROM_THE_REST = 40, 40

---@class Kind
---@field check string The binding's expression for the argument at `%d`.
---@field push string Its statement for the result `%s`.

---@type table<string, Kind>
local KINDS = {
  void = { check = "", push = "%s" },
  bool = { check = "lua_toboolean(L, %d)", push = "lua_pushboolean(L, %s)" },
  string = { check = "luaL_checkstring(L, %d)", push = "*(string *)push_box(L, sizeof(string)) = %s" },
}
for name in ("int8_t int16_t int unsigned int64_t uint64_t enumeration"):gmatch "%S+" do
  KINDS[name] = { check = "luaL_checkinteger(L, %d)", push = "lua_pushinteger(L, %s)" }
end
for name in ("float double extended"):gmatch "%S+" do
  KINDS[name] = { check = "luaL_checknumber(L, %d)", push = "lua_pushnumber(L, %s)" }
end
for name in ("pointer callback struct8 struct16 struct32"):gmatch "%S+" do
  KINDS[name] = {
    check = "*(" .. name .. ' *)luaL_checkudata(L, %d, "box")',
    push = "*(" .. name .. " *)push_box(L, sizeof(" .. name .. ")) = %s",
  }
end

local TYPES = [[
typedef const char *string;
typedef struct object *pointer;
typedef void (*callback)(void);
typedef enum { FIRST, SECOND } enumeration;
typedef long double extended;
typedef struct { int a, b; } struct8;
typedef struct { int64_t a, b; } struct16;
typedef struct { int64_t a, b, c, d; } struct32;
]]

--- A key of `KINDS`, unless a binding has no plain way to pass the type.
---@param ctype ferrule.type
---@return string?
local function kind_of(ctype)
  local it = ffi.describe(ctype)
  if it.kind == "integer" then
    local signed = { "int8_t", "int16_t", [4] = "int", [8] = "int64_t" }
    return not it.signed and ({ [4] = "unsigned", [8] = "uint64_t" })[it.size] or signed[it.size]
  elseif it.kind == "pointer" then
    local target = ffi.describe(it.target)
    return target.kind == "function" and "callback" or target.name == "const char" and "string" or "pointer"
  elseif it.kind == "struct" or it.kind == "union" then
    return it.size and (it.size <= 8 and "struct8" or it.size <= 16 and "struct16" or "struct32")
  end
  local floats = { [4] = "float", [8] = "double", [16] = it.name == "long double" and "extended" or nil }
  return ({ void = "void", bool = "bool", enum = "enumeration", float = floats[it.size] })[it.kind]
end

---@class Class
---@field name string
---@field result string
---@field parameters string[]
---@field is_variadic boolean It is called with an `int` and a string.
---@field example string
---@field count integer

---@param name string Of a declared function.
---@return Class?
local function class_of(name)
  local is_typed, it = pcall(ffi.describe, "__typeof__(" .. name .. ")")
  if not is_typed or it.kind ~= "function" then return nil end
  local result, parameters = kind_of(it.result), {}
  for index, ctype in ipairs(it.parameters) do
    parameters[index] = kind_of(ctype)
    if not parameters[index] then return nil end
  end
  local list = (#parameters == 0 and "void" or table.concat(parameters, ", ")) .. (it.variadic and ", ..." or "")
  return result and {
    name = ("%s (%s)"):format(result, list),
    result = result, parameters = parameters, is_variadic = it.variadic, example = name, count = 0,
  }
end

---@return Class[] classes The most frequent first.
---@return integer functions
local function classify()
  ffi.cdef("#include <" .. table.concat(HEADERS, ">\n#include <") .. ">")
  local by_name, classes, functions = {}, {}, 0
  for _, name in ipairs(ffi.names "function") do
    local class = name:sub(1, 1) ~= "_" and class_of(name)
    if class then
      if not by_name[class.name] then by_name[class.name], classes[#classes + 1] = class, class end
      by_name[class.name].count, functions = by_name[class.name].count + 1, functions + 1
    end
  end
  table.sort(classes, function(a, b) return a.count > b.count or a.count == b.count and a.name < b.name end)
  return classes, functions
end

--- The most frequent, some at even steps through the rest, and the first with each kind of parameter and of result.
---@param classes Class[]
---@return Class[]
local function draw(classes)
  local drawn, seen, step = {}, {}, math.ceil((#classes - MOST_FREQUENT) / FROM_THE_REST)
  for rank, class in ipairs(classes) do
    local is_drawn = rank <= MOST_FREQUENT or rank % step == 0
    local traits = { "returns " .. class.result, tostring(class.is_variadic) }
    for _, kind in ipairs(class.parameters) do traits[#traits + 1] = kind end
    for _, trait in ipairs(traits) do is_drawn, seen[trait] = is_drawn or not seen[trait], true end
    drawn[#drawn + 1] = is_drawn and class or nil
  end
  return drawn
end

local function write(name, ...)
  local file = assert(io.open(folder .. "/" .. name, "w"))
  assert(file:write(...))
  file:close()
end

local classes, functions = classify()
local header, library, binding, exports, records = {}, {}, {}, {}, {}
for number, class in ipairs(draw(classes)) do
  local name, declared, passed, kinds = "f" .. number, {}, {}, {}
  for index, kind in ipairs(class.parameters) do declared[index], kinds[index] = kind .. " p" .. index, kind end
  if class.is_variadic then
    declared[#declared + 1], kinds[#kinds + 1], kinds[#kinds + 2] = "...", "int", "string"
  end
  for index, kind in ipairs(kinds) do passed[index] = KINDS[kind].check:format(index) end
  local prototype = ("%s %s(%s)"):format(class.result, name, #declared == 0 and "void" or table.concat(declared, ", "))
  local value = class.result == "void" and "" or ("return (%s)%s;"):format(class.result,
    class.result:find "^struct" and "{1}" or "1")
  local call = KINDS[class.result].push:format(("%s(%s)"):format(name, table.concat(passed, ", ")))
  header[number], library[number] = prototype .. ";\n", ("%s { %s }\n"):format(prototype, value)
  binding[number] = ("static int bind_%s(lua_State *L) { %s; return %d; }\n"):format(name, call,
    class.result == "void" and 0 or 1)
  exports[number] = ('  lua_pushcfunction(L, bind_%s), lua_setfield(L, -2, "%s");\n'):format(name, name)
  records[number] = ("  { name = %q, example = %q, count = %d, arguments = %q },\n"):format(class.name, class.example,
    class.count, table.concat(kinds, ", "))
end

local PRELUDE = '#include <stdbool.h>\n#include <stdint.h>\n#include "drawn.h"\n'
write("drawn.h", TYPES, table.concat(header))
write("drawn.c", PRELUDE, table.concat(library))
write("drawn.lua", ("return {\n  functions = %d, classes = %d,\n"):format(functions, #classes),
  table.concat(records), "}\n")
write("drawn_binding.c", "#include <lauxlib.h>\n", PRELUDE, [[
static void *push_box(lua_State *L, size_t size) {
  void *box = lua_newuserdata(L, size);
  luaL_getmetatable(L, "box");
  lua_setmetatable(L, -2);
  return box;
}
]], table.concat(binding), [[
int luaopen_drawn_binding(lua_State *L) {
  luaL_newmetatable(L, "box");
  lua_newtable(L);
  *(struct32 *)push_box(L, sizeof(struct32)) = (struct32){1}, lua_setfield(L, -2, "box");
]], table.concat(exports), "  return 1;\n}\n")
