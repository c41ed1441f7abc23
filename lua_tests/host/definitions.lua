-- The definitions for the language server list exactly what the module has.

local check = require "check"
local ffi = require "ffi"

local definitions = dofile "types/ffi.lua"
local file = assert(io.open "types/ffi.lua")
local source = file:read "*a"
file:close()

local function sorted_keys(map)
  local keys = {}
  for key in pairs(map) do keys[#keys + 1] = key end
  table.sort(keys)
  return table.concat(keys, " ")
end

local function fields_of(class)
  local fields = {}
  for name in source:match("@class " .. class .. "\n(.-)\n\n"):gmatch "@field ([%w_]+)" do fields[name] = true end
  return fields
end

check.case("the names are those of the module", function()
  check.equal(sorted_keys(definitions), sorted_keys(ffi))
  for name, value in pairs(ffi) do
    check.equal(type(definitions[name]) == "function", type(value) == "function", name)
  end
end)

check.case("every parameter has a type", function()
  local count = 0
  for comment, name, parameters in source:gmatch "\n\n(%-%-%-[^=]-)function ffi%.(%w+)%((.-)%)" do
    local annotated = {}
    for parameter in comment:gmatch "@param ([%w_.]+)%?? %S" do annotated[#annotated + 1] = parameter end
    check.equal(table.concat(annotated, ", "), parameters, name)
    count = count + 1
  end
  check.equal(count, select(2, source:gsub("\nfunction ", "")))
end)

check.case("the fields of a description are those that ffi.describe gives", function()
  ffi.cdef "struct defined { int bits : 3; static const int K = 1; }; enum listed { LISTED };"
  local found = {}
  for _, ctype in ipairs { "int", "int *", "int[2]", "struct defined", "enum listed", "int (int)" } do
    for key in pairs(ffi.describe(ctype)) do found[key] = true end
  end
  check.equal(sorted_keys(fields_of "ferrule.description"), sorted_keys(found))
  check.equal(sorted_keys(fields_of "ferrule.field"), sorted_keys(ffi.describe("struct defined").fields[1]))
  check.equal(sorted_keys(fields_of "ferrule.constant"), sorted_keys(ffi.describe("enum listed").values[1]))
end)
