rockspec_format = "3.0"
package = "ferrule-lua"
version = "0.1.0-1"

-- `make rock` makes this archive, and a source rock of it. `luarocks make` does without.
source = { url = "ferrule-lua-0.1.0.tar.gz" }

description = {
  summary = "LuaJIT's FFI for stock PUC Lua",
  detailed = [[
    Call C functions and use C data from Lua 5.1 to 5.5 with require "ffi". The ferrule command runs programs that were
    written for LuaJIT. Building needs Rust and a C compiler.
  ]],
  license = "MIT",
  labels = { "ffi" },
}

supported_platforms = { "unix" }
dependencies = { "lua >= 5.1, < 5.6" }

build = {
  type = "command",
  build_command = [[
    sh scripts/compile module "`'$(LUA)' -e 'io.write(_VERSION:sub(5))'`" '$(LUA_INCDIR)' build/rock '$(LUA)'
  ]],
  install = {
    lib = { ffi = "build/rock/ffi.so", ferrule = "build/rock/ferrule.so" },
    bin = { ferrule = "build/rock/ferrule", ["ferrule-bind"] = "build/rock/ferrule-bind" },
  },
  copy_directories = { "types" },
}
