-- The names by which ffi.load, and the key `lib` of ffi.import, find a library.
-- Needs libglib2.0-0.

local check = require "check"
local ffi = require "ffi"
local in_site = require "site"
local shell = require "shell"
local case, equal, raises = check.case, check.equal, check.raises

ffi.cdef "int answer(void); double cbrt(double);"

local function answering(value)
  return ("int answer(void) { return %d; }"):format(value)
end

--- The loader reads LD_LIBRARY_PATH when a process starts.
local function output_of(site, program)
  site:set("LD_LIBRARY_PATH", site:path "lib")
  local script = site:write("program.lua", 'local ffi = require "ffi"\nffi.cdef "int answer(void);"\n' .. program)
  return (shell.run(shell.quote(os.getenv "FERRULE_INTERPRETER") .. " " .. shell.quote(script)))
end

local function answers(site, name)
  return output_of(site, ([[
    io.write(ffi.load(%q).answer(), " ", ffi.import { source = "int answer(void);", lib = %q }.answer())
  ]]):format(name, name))
end

case("a name may have dots", in_site(function(site)
  site:library("lib/libdotted-2.0.so", answering(1))
  site:library("lib/libdotted5.4.so", answering(2))
  for name, expected in pairs { ["dotted-2.0"] = "1 1", ["libdotted-2.0"] = "1 1", ["dotted5.4.so"] = "2 2" } do
    equal(answers(site, name), expected, name)
  end
  equal(ffi.import { source = "int g_ascii_digit_value(char);", lib = "glib-2.0" }.g_ascii_digit_value(55), 7)
end))

case("without a development package, the only version is taken, or else they are listed", in_site(function(site)
  site:library("lib/libbare.so.3", answering(3))
  shell.output(("ln -s libbare.so.3 %s"):format(shell.quote(site:path "lib/libbare.so.3.1.4")))
  equal(answers(site, "bare"), "3 3")
  site:library("lib/libbare.so.4", answering(4))
  check.matches(answers(site, "bare"), "name one of libbare%.so%.3, libbare%.so%.4\n")
  equal(answers(site, "libbare.so.4"), "4 4")
end))

case("a linker script names its libraries from its own folder", in_site(function(site)
  site:library("lib/libreal.so.1", answering(5))
  local script = site:write("lib/libscript.so", "/* GNU ld script */\nINPUT(libreal.so.1 AS_NEEDED(-lm))\n")
  check.list({ ffi.load(script).answer(), ffi.load(script).cbrt(1) }, { 5, 1 })
  equal(ffi.import { source = "int answer(void);", lib = script }.answer(), 5)
  equal(answers(site, "script"), "5 5")
end))

case("a static library is not mistaken for a missing one", in_site(function(site)
  site:write("lib/libarchived.a", "!<arch>\n")
  check.matches(answers(site, "archived"), "only a static library")
end))

case("libraries are searched in order, and the C library last", in_site(function(site)
  local first = site:library("libfirst.so", answering(1))
  local second = site:library("libsecond.so", answering(2) .. "int abs(int n) { return 99; }")
  local both = ffi.import { "stdlib.h", source = "int answer(void), nowhere(void);", lib = { first, second } }
  check.list({ both.answer(), both.abs(-1), both.atoi "8" }, { 1, 99, 8 })
  check.matches(raises("undefined symbol: nowhere", function() return both.nowhere end), "libfirst.so or libsecond.so")
end))

case("what has become part of the C library keeps its name", function()
  local C = ffi.import { "pthread.h", "dlfcn.h", "time.h", lib = { "pthread", "dl", "rt", "m" } }
  check.truthy(C.pthread_equal(C.pthread_self(), C.pthread_self()) ~= 0)
  check.list({ C.clock_gettime(C.CLOCK_MONOTONIC, C["struct timespec"]()), C.dlsym(nil, "no such name") }, { 0, nil })
end)

case("atexit runs a library's function, and a Lua function while the state is open", in_site(function(site)
  site:library("lib/libfarewell.so", '#include <stdio.h>\nvoid farewell(void) { fputs("C", stdout); }')
  local register = [[
    local C = ffi.import { "stdlib.h", source = "void farewell(void);", lib = "farewell" }
    assert(C.atexit(C.farewell) == 0 and C.atexit(function() io.write "Lua " end) == 0)
  ]]
  equal(output_of(site, register .. "C.exit(0)"), "Lua C")
  equal(output_of(site, register), "Lua C")
end))
