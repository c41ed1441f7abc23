-- What must not be taken for something else in silence, and what messages call things.

local check = require "check"
local ffi = require "ffi"
local case, equal, list, raises = check.case, check.equal, check.list, check.raises
local fx = check.fixture()

case("two callbacks of one function are two", function()
  local Callback = ffi.typeof "int (*)(int)"
  for _, make in ipairs { Callback, function(body) return ffi.cast(Callback, body) end } do
    local first, second = make(math.abs), make(math.abs)
    first:free()
    equal(second(-2), 2)
    second:free()
  end
end)

case("errno is one value, by its address, its macro and ffi.errno", function()
  local C = ffi.import { "errno.h", "stdlib.h", source = "#define ADDRESS (&errno)" }
  C.errno = 7
  equal(ffi.errno(), 7)
  C.strtol("99999999999999999999999", nil, 10)
  list({ ffi.errno(), C.errno }, { C.ERANGE, C.ERANGE })
  if ffi.os ~= "Linux" then return end
  C.__errno_location()[0] = 11
  list({ ffi.errno(), C.errno }, { 11, 11 })
end)

case("a name that is made at run time names a field", function()
  local object = ffi.new("struct { int field, " .. ("long"):rep(20) .. "; }", 1, 2)
  for _ = 1, 2 do
    list({ object[("FIELD"):lower()], object[("%s"):format "field"], object[("long"):rep(20)] }, { 1, 1, 2 })
  end
end)

case("ctypes compare as types, whatever their instances do", function()
  local methods = { __eq = function() return true end }
  local First, Second = ffi.metatype("struct { int a; }", methods), ffi.metatype("struct { int b; }", methods)
  list({ First == Second, First == ffi.typeof(First), First() == Second() }, { false, true, true })
end)

case("an attribute that changes a call or a layout is obeyed, or refuses what carries it", function()
  ffi.cdef [[
    typedef int (__attribute__((regparm(3))) *in_registers)(int);
    struct __attribute__((scalar_storage_order("big-endian"))) swapped { int value; };
    struct __attribute__((ms_struct)) microsoft { char a : 3; int b : 3; };
  ]]
  raises("'scalar_storage_order', which is not supported", function() return ffi.new("struct swapped").value end)
  if ffi.arch == "x64" or ffi.arch == "x86" then equal(ffi.sizeof "struct microsoft", 8) end
  if ffi.arch == "x64" and ffi.os ~= "Windows" then
    raises("'ms_abi' is not supported", ffi.cast("int (__attribute__((ms_abi)) *)(int, int)", fx.fx_add), 1, 2)
    raises("'ms_abi' is not supported", ffi.cast, "int (__attribute__((ms_abi)) *)(int)", math.abs)
  elseif ffi.arch == "x86" then
    raises("'regparm' is not supported", ffi.cast, "in_registers", math.abs)
  end
end)

case("a struct without a tag goes by its typedef", function()
  ffi.cdef "typedef struct { int a; } nameless_t;"
  raises("'nameless_t' has no member named 'b'", function() return ffi.new("nameless_t").b end)
end)

case("a failure says that a later declaration was ignored", function()
  ffi.cdef "int labs(void); long labs(long);"
  raises("ignored", ffi.C.labs, 1)
end)

case("an undefined symbol suggests ffi.load", function()
  ffi.cdef "int in_no_library(void);"
  local _, message = pcall(function() return ffi.C.in_no_library end)
  check.matches(message, "undefined symbol: in_no_library.*ffi%.load")
  equal(message:find "ffi%.so", nil)
end)
