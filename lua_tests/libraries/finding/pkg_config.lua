-- The key `pkg` of ffi.import, with the real pkg-config and packages of our own.

local check = require "check"
local ffi = require "ffi"
local in_site = require "site"
local shell = require "shell"
local case, equal, raises = check.case, check.equal, check.raises

local function install(site, name, fields)
  site:set("PKG_CONFIG_PATH", site:path "pc")
  local text = ("prefix=%s\nName: %s\nDescription: a test\nVersion: 1.2\n%s\n"):format(site.folder, name, fields)
  site:write("pc/" .. name .. ".pc", text)
end

case("folders with spaces, definitions and libraries", in_site(function(site)
  site:write("my include/shelf.h", "#include <plank.h>\nint shelf_size(void);\n#define ALL (WIDTH * PLANKS)")
  site:write("system's/plank.h", "#define PLANKS 3")
  site:library("my lib/libshelf-1.0.so", "int shelf_size(void) { return 12; }")
  install(site, "shelf", [[
Cflags: -I"${prefix}/my include" -isystem "${prefix}/system's" -DWIDTH=40 -DPLAIN -DGONE -UGONE '-DLABEL="a b"' -pthread -Wall
Libs: -L"${prefix}/my lib" -lshelf-1.0 -pthread -Wl,--as-needed]])
  local shelf = ffi.import { "shelf.h", pkg = "shelf" }
  check.list({ shelf.shelf_size(), shelf.ALL, shelf.PLAIN, shelf.LABEL, shelf._REENTRANT }, { 12, 120, 1, "a b", 1 })
  raises("missing declaration for symbol 'GONE'", function() return shelf.GONE end)
  equal(ffi.import { "shelf.h", pkg = "shelf", define = { WIDTH = 2 } }.ALL, 6)
  site:write("own/plank.h", "#define PLANKS 5")
  equal(ffi.import { "shelf.h", pkg = "shelf >= 1.1", path = site:path "own" }.ALL, 200)
end))

case("several packages, and those that they require", in_site(function(site)
  for value, name in ipairs { "one", "two", "three" } do
    site:write(("%s/%s.h"):format(name, name), ("int %s(void);"):format(name))
    site:library(("lib/lib%s.so"):format(name), ("int %s(void) { return %d; }"):format(name, value))
    local requires = name == "two" and "Requires: three\n" or ""
    install(site, name, ("%sCflags: -I${prefix}/%s\nLibs: -L${prefix}/lib -l%s"):format(requires, name, name))
  end
  local all = ffi.import { "one.h", "two.h", "three.h", "stdlib.h", pkg = { "one", "two" } }
  check.list({ all.one(), all.two(), all.three(), all.abs(-4) }, { 1, 2, 3, 4 })
end))

case("a package that is only headers", in_site(function(site)
  site:write("include/twice.h", "static inline int twice(int n) { return 2 * n; }")
  install(site, "twice", "Cflags: -I${prefix}/include")
  equal(ffi.import { "twice.h", pkg = "twice" }.twice(21), 42)
end))

case("each thing that is missing is named, with what to try", in_site(function(site)
  install(site, "bare", "")
  install(site, "unbuilt", "Libs: -lunbuilt")
  local problem = raises("package 'absent'", ffi.import, { "stdlib.h", pkg = { "bare", "absent" } })
  check.matches(problem, "PKG_CONFIG_PATH")
  raises("bare >= 2", ffi.import, { "stdlib.h", pkg = "bare >= 2" })
  check.matches(raises("absent.h", ffi.import, { "absent.h", pkg = "bare" }), "'pkg' or a 'path'")
  check.matches(raises("libunbuilt.so", ffi.import, { "stdlib.h", pkg = "unbuilt" }), "install")
  raises("did you mean 'pkg'", ffi.import, { "stdlib.h", pkgs = "bare" })
  site:set("PATH", site:path "empty")
  raises("install pkg-config", ffi.import, { "stdlib.h", pkg = "bare" })
  site:set("PATH", site.before.PATH)
end))

case("PKG_CONFIG names the program, which gets each package as one argument", in_site(function(site)
  local program = site:write("my tools/config", '#!/bin/sh\nfor word; do :; done\necho "-DLENGTH=${#word}"\n')
  shell.output("chmod +x " .. shell.quote(program))
  site:set("PKG_CONFIG", program)
  local name = "a b; $(echo c) *"
  equal(ffi.import { "stdlib.h", pkg = name }.LENGTH, #name)
  raises("not the name of a pkg-config package", ffi.import, { "stdlib.h", pkg = "--version" })
  site:set("PKG_CONFIG", site:path "absent")
  raises("which PKG_CONFIG names", ffi.import, { "stdlib.h", pkg = "any" })
end))

case("an import that failed works once the package is there", in_site(function(site)
  site:set("PKG_CONFIG_PATH", site:path "pc")
  raises("package 'late'", ffi.import, { "stdlib.h", pkg = "late" })
  install(site, "late", "Cflags: -DLATE=7")
  equal(ffi.import { "stdlib.h", pkg = "late" }.LATE, 7)
end))
