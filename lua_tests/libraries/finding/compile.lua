-- `compile = true`, with the machine's C compiler.

local check = require "check"
local ffi = require "ffi"
local shell = require "shell"
local with_site = require "site"

check.case("the source is built with the import's folders, definitions and libraries", with_site(function(site)
  site:write("odd 'folder'; $(exit)/base.h", "int base(void);\n#define FACTOR 3\n")
  site:write("scratch/kept", "")
  site:set("TMPDIR", site:path "scratch")
  local unit = ffi.import {
    "base.h", path = site:path "odd 'folder'; $(exit)", define = { OFFSET = 4, WORD = '"a b"' }, compile = true,
    lib = site:library("libbase.so.1", "int base(void) { return 100; }"),
    source = [[
      int calls;
      int total(int x) { calls++; return base() + FACTOR * x + OFFSET + sizeof WORD; }
      static inline int in_assembly(int x) { __asm__("nop" : "+r"(x)); return x + 1; }
    ]],
  }
  check.list({ unit.total(2), unit.calls, unit.in_assembly(1), unit.FACTOR }, { 114, 1, 2, 3 })
  check.equal(shell.output("ls -A " .. shell.quote(site:path "scratch")), "kept\n")
end))

check.case("the compiler's diagnostics are the error", with_site(function(site)
  site:write("scratch/kept", "")
  site:set("TMPDIR", site:path "scratch")
  check.raises("undeclared_thing", ffi.import, { compile = true, source = "int broken(void) { return undeclared_thing; }" })
  check.equal(shell.output("ls -A " .. shell.quote(site:path "scratch")), "kept\n")
end))

check.case("only 'compile' needs a compiler", with_site(function(site)
  site:set("CC", site:path "no-such-compiler")
  local source = "int seven(void) { return 7; }"
  check.raises("needs a C compiler", ffi.import, { compile = true, source = source })
  check.equal(ffi.import { source = source }.seven(), 7)
end))
