-- Lua strings as wchar_t, char16_t and char32_t text, and ffi.wstring.

local check = require "check"
local ffi = require "ffi"
local case, equal, list, raises = check.case, check.equal, check.list, check.raises

ffi.cdef [[
  size_t wcslen(const wchar_t *);
  wchar_t *wcschr(const wchar_t *, wchar_t);
  int wcscmp(const wchar_t *, const wchar_t *);
  typedef const char16_t *text16;
]]

local TEXT = "a\195\175\226\130\172\240\159\152\128"
local UNITS = { [2] = { 0x61, 0xef, 0x20ac, 0xd83d, 0xde00, 0 }, [4] = { 0x61, 0xef, 0x20ac, 0x1f600, 0 } }

case("each type gets its encoding, in an argument, a pointer and an array", function()
  for _, name in ipairs { "wchar_t", "char16_t", "char32_t" } do
    local units, seen = UNITS[ffi.sizeof(name)], nil
    local callback = ffi.cast(("void (*)(const %s *)"):format(name), function(text)
      check.collect()
      seen = ffi.totable(text, #units)
    end)
    callback(TEXT)
    callback:free()
    list(seen, units)
    local holder = ffi.new(("struct { const %s *text; %s own[8]; }"):format(name, name))
    holder.text, holder.own = TEXT, TEXT
    check.collect()
    for _, text in ipairs { holder.text, holder.own, ffi.new(name .. "[?]", #TEXT + 1, TEXT) } do
      list(ffi.totable(text, #units), units)
      equal(ffi.wstring(text), TEXT)
      equal(ffi.wstring(text, 2), "a\195\175")
    end
  end
end)

case("the C library takes it, and a result may point into it", function()
  check.integer(ffi.C.wcslen(TEXT), #UNITS[ffi.sizeof "wchar_t"] - 1)
  check.integer(ffi.C.wcslen "", 0)
  check.truthy(ffi.C.wcscmp("abc", "abd") < 0)
  local rest = ffi.C.wcschr("key=value", ("="):byte())
  check.collect()
  equal(ffi.wstring(rest), "=value")
end)

case("headers name the same types", function()
  local C = ffi.import { "stdio.h", "wchar.h", source = [[
    typedef unsigned short char16_t;
    static inline int second(const char16_t *text) { return text[1]; }
    enum { ARE_ONE = __builtin_types_compatible_p(const char16_t *, const unsigned short *) };
  ]] }
  check.integer(C.wcslen "\195\175", 1)
  equal(C.second(TEXT), 0xef)
  equal(C.ARE_ONE, 1)
  if ffi.os == "Windows" then return end
  local narrow, wide = ffi.new "char[16]", ffi.new "wchar_t[16]"
  C.snprintf(narrow, 16, "<%ls>", "text")
  equal(ffi.string(narrow), "<text>")
  C.swprintf(wide, 16, "%d%ls", 5, TEXT)
  equal(ffi.wstring(wide), "5" .. TEXT)
end)

case("they remain the integer types that they were", function()
  equal(ffi.typeof "char16_t", ffi.typeof "uint16_t")
  equal(ffi.typeof "text16", ffi.typeof "const uint16_t *")
  check.truthy(ffi.istype("uint32_t[2]", ffi.new "char32_t[2]"))
  ffi.cdef "struct named { const char16_t *name; }; struct named { const uint16_t *name; };"
  equal(ffi.new("char16_t *", ffi.new "uint16_t[1]") ~= nil, true)
end)

case("other pointers still refuse a string, and a cast still takes its bytes", function()
  for _, name in ipairs { "const int *", "const uint16_t *", "wchar_t *", "int[4]" } do
    raises("cannot convert 'string'", ffi.new, name, "text")
  end
  equal(ffi.cast("text16", "\1\1")[0], 0x101)
end)

case("one text that is stored many times is copied once", function()
  equal(ffi.new("text16", "stored"), ffi.new("text16", "stored"))
end)

case("bad UTF-8 is refused, and bad units are replaced", function()
  for _, text in ipairs { "a\255", "a\195", "a\192\128", "a\237\160\128" } do
    raises("invalid UTF-8 at byte 2", ffi.C.wcslen, text)
    raises("invalid UTF-8 at byte 2", ffi.new, "char16_t[4]", text)
  end
  equal(ffi.wstring(ffi.new("char16_t[3]", 0xd800, 0x61)), "\239\191\189a")
  equal(ffi.wstring(ffi.new("char32_t[2]", 0x110000, 0)), "\239\191\189")
end)

case("ffi.wstring and its limits", function()
  local full = ffi.new("wchar_t[3]", "a\0bc")
  equal(ffi.wstring(full, 3), "a\0b")
  equal(ffi.wstring(ffi.cast("void *", full)), "a")
  equal(ffi.wstring(nil, 0), "")
  raises("length 4 is past the end of 3 characters", ffi.wstring, full, 4)
  raises("no terminating zero", ffi.wstring, ffi.new("wchar_t[2]", "ab"))
  raises("NULL pointer", ffi.wstring, nil)
  raises("wide text expected, got 'string'", ffi.wstring, "text")
  raises("wide text expected", ffi.wstring, ffi.new "char[4]")
end)
