-- Builds and walks JSON with Jansson. json_is_string is a macro, and json_decref an inline function.

local ffi = require "ffi"
local json = ffi.import { "jansson.h", pkg = "jansson" }

local moon = json.json_pack("{s:s, s:i, s:f}", "name", "Phobos", "found", 1877, "radius", 11.25)
moon = ffi.gc(moon, json.json_decref)

local member = json.json_object_iter(moon)
while member do
  local value = json.json_object_iter_value(member)
  -- C's false is 0, which Lua takes for true.
  local is_string = json.json_is_string(value) ~= 0
  local shown = is_string and ffi.string(json.json_string_value(value)) or ("%g"):format(json.json_number_value(value))
  print(ffi.string(json.json_object_iter_key(member)), shown)
  member = json.json_object_iter_next(moon, member)
end
