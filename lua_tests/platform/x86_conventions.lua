-- stdcall, fastcall and thiscall, which mean something on 32-bit x86 alone.

local check = require "check"
local ffi = require "ffi"
local library = require("platform").load "platform"

for _, convention in ipairs { "stdcall", "fastcall", "thiscall" } do
  ffi.cdef((([[
    int __@ @_digits(int a, int b, int c);
    int @_repeat(int (__@ *f)(int, int, int), int times);
  ]]):gsub("@", convention)))

  check.case(convention .. " calls and callbacks", function()
    if ffi.arch ~= "x86" then check.skip("there is one convention here") end
    local digits, repeated = library[convention .. "_digits"], library[convention .. "_repeat"]
    check.equal(digits(4, 5, 6), 456)
    check.equal(repeated(digits, 10), 1230)
    -- A callee that popped the wrong amount would run the stack down, or into the caller's frame.
    check.equal(repeated(function(a, b, c) return a * b + c end, 100000), 500000)
  end)
end

check.case("elsewhere the keywords are ignored", function()
  if ffi.arch == "x86" then check.skip("they count here") end
  ffi.cdef 'int __fastcall ignored_convention(int) __asm__("as_int");'
  check.equal(library.ignored_convention(5), 5)
end)
