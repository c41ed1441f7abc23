-- Windows: its types, its libraries and its two error codes.

local check = require "check"
local ffi = require "ffi"
local library = require("platform").load "platform"

ffi.cdef [[
void fail_with(int number, unsigned long code);
unsigned long last_error_after(void (*f)(void));
unsigned long GetLastError(void);
void SetLastError(unsigned long code);
int IsCharAlphaA(char);
int GdiFlush(void);
int lua_gettop(void *);
size_t strlen(const char *);
const char *PathFindExtensionA(const char *);
]]

local C = ffi.C

if ffi.os ~= "Windows" then check.skip("not Windows") end

local case = check.case

--- Makes the runtime do things that may set either code.
local function disturb()
  io.open("no such folder/no such file")
  check.collect()
  return ffi.new "char[1000000]"
end

case("long has 32 bits, and bitfields are Microsoft's", function()
  check.list({ ffi.sizeof "long", ffi.sizeof "size_t", ffi.sizeof "wchar_t" }, { 4, 8, 2 })
  check.equal(ffi.sizeof "struct { char a : 1; int b : 1; }", 8)
end)

case("ffi.C has the C runtime, kernel32, user32, gdi32 and Lua", function()
  check.integer(C.strlen "four", 4)
  check.truthy(C.IsCharAlphaA(65) ~= 0)
  check.equal(type(C.GdiFlush), "cdata")
  check.equal(type(C.lua_gettop), "cdata")
  check.raises("PathFindExtensionA", function() return C.PathFindExtensionA end)
end)

case("ffi.load adds the extension, and names what it cannot find", function()
  check.equal(ffi.string(ffi.load("shlwapi").PathFindExtensionA "a.txt"), ".txt")
  check.equal(ffi.string(ffi.load("shlwapi.dll").PathFindExtensionA "a.lua"), ".lua")
  check.raises("no_such_library", ffi.load, "no_such_library")
end)

case("errno and the last error outlast the runtime's own calls, and a symbol's first lookup", function()
  library.fail_with(33, 1234)
  disturb()
  check.equal(C.GetLastError(), 1234)
  check.equal(ffi.errno(), 33)
end)

case("a callback sees the caller's last error, and changes it only by calling C", function()
  local seen
  check.equal(library.last_error_after(function() disturb(); seen = C.GetLastError() end), 77)
  check.equal(seen, 77)
  check.equal(library.last_error_after(function() C.SetLastError(5); disturb() end), 5)
end)
