-- Jansson, after its API reference: building, packing and walking values.
-- Needs libjansson-dev.

local check = require "check"
local ffi = require "ffi"
local case, equal = check.case, check.equal

local json = ffi.import { "jansson.h", "stdlib.h", pkg = "jansson" }

local function dump(value)
  return ffi.string(ffi.gc(json.json_dumps(value, json.JSON_SORT_KEYS + json.JSON_COMPACT), json.free))
end

case("json_pack and json_unpack take integers and floats", function()
  local point = ffi.gc(json.json_pack("{s:i, s:f, s:[b, I]}", "x", -5, "y", 0.5, "more", 1, 1000000), json.json_decref)
  equal(dump(point), '{"more":[true,1000000],"x":-5,"y":0.5}')
  local x = ffi.new "int[1]"
  check.list({ json.json_unpack(point, "{s:i}", "x", x), x[0] }, { 0, -5 })
end)

case("the type macros and the inline reference counts", function()
  local list, number = json.json_array(), json.json_integer(7)
  check.list({ json.json_is_array(list), json.json_is_number(list), json.json_is_number(number) }, { 1, 0, 1 })
  equal(json.json_typeof(number), json.JSON_INTEGER)
  equal(json.json_array_append(list, number), 0)
  equal(json.json_array_append_new(list, json.json_boolean(false)), 0)
  check.list({ dump(list), number.refcount }, { "[7,false]", 2 })
  json.json_decref(list)
  equal(number.refcount, 1)
  json.json_decref(number)
end)

case("a syntax error has its place and code", function()
  local problem = json.json_error_t()
  equal(json.json_loads('{"a":\n?}', 0, problem), nil)
  check.list({ problem.line, json.json_error_code(problem) }, { 2, json.json_error_invalid_syntax })
end)

case("a macro that is half a statement is refused with its line", function()
  check.raises("of /usr/include/jansson.h", function() json.json_array_foreach(json.json_null(), ffi.new "size_t", ffi.new "json_t *") end)
end)
