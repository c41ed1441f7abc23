-- The command ferrule-bind, and frozen modules on a machine that has lost the headers.
-- Needs zlib1g-dev.

local check = require "check"
local shell = require "shell"
local with_site = require "site"

local LUA = shell.quote(os.getenv "FERRULE_INTERPRETER")
local BIND = LUA .. " " .. shell.quote(package.cpath:match "^(.-)%?" .. "ferrule-bind")

local function in_site(site, command) return shell.run("cd " .. shell.quote(site.folder) .. " && " .. command) end

check.case("a module needs only the library, by its versioned name", with_site(function(site)
  site:write("my include/scale.h", "int scale(int);\n#define SCALED(x) (scale(x) + OFFSET)\n#ifdef GONE\n#error\n#endif\n")
  site:library("lib/libscale.so.3", "int scale(int x) { return 10 * x; }")
  shell.output("ln -s libscale.so.3 " .. shell.quote(site:path "lib/libscale.so"))
  local options = " -I 'my include' -DOFFSET=2 -D GONE -UGONE -Llib -lscale -o scale.lua scale.h"
  check.list({ in_site(site, BIND .. options .. " && rm -r 'my include' lib/libscale.so") }, { "", 0 })
  local use = LUA .. [[ -e 'io.write(require("scale").SCALED(4))']]
  check.list({ in_site(site, "PKG_CONFIG=false LD_LIBRARY_PATH=lib " .. use) }, { "42", 0 })
  check.matches(in_site(site, use), "a frozen binding needs a library.*libscale%.so%.3")
  check.equal(in_site(site, "cat scale.lua"):find(site.folder, 1, true), nil)
end))

check.case("a package, with 'only'", with_site(function(site)
  local module = shell.output(BIND .. " --pkg zlib --only='deflate*,Z_OK' --only crc32 zlib.h")
  check.matches(module, "\nlibrary libz%.so%.1\n")
  local z = dofile(site:write("z.lua", module))
  local stream = z.z_stream()
  check.list({ z.deflateInit(stream, 1), z.deflateEnd(stream) }, { z.Z_OK, z.Z_OK })
  check.integer(z.crc32(0, "a", 1), 0xe8b7be43)
  check.raises("inflate", function() return z.inflate end)
end))

check.case("annotations are for the module that the file is named after", with_site(function(site)
  site:write("extra.c", "int twice(int value);")
  check.matches(in_site(site, BIND .. " --annotations --source extra.c -o mine.d.lua && cat mine.d.lua"),
    "^%-%-%-@meta mine\n.*function M%.twice%(value%) end")
end))

check.case("mistakes are named, and leave the output alone", with_site(function(site)
  site:write("out.lua", "before")
  for words, expected in pairs {
    [""] = { "no header is given", 2 },
    ["-x a.h"] = { "unknown option '-x'", 2 },
    ["a.h -I"] = { "'-I' needs a value", 2 },
    ["absent.h"] = { "absent.h", 1 },
    ["--source absent.c"] = { "absent.c: No such file", 1 },
    ["stddef.h -labsent"] = { "absent", 1 },
    ["stddef.h -o no/folder.lua"] = { "no/folder.lua: No such file", 1 },
  } do
    local output, status = in_site(site, BIND .. " -o out.lua " .. words)
    check.truthy(output:find "^ferrule%-bind: " and output:find(expected[1], 1, true), output)
    check.equal(status, expected[2], words)
  end
  check.equal(in_site(site, "cat out.lua"), "before")
  check.matches(shell.output(BIND .. " --help"), "^usage: ferrule%-bind")
end))
