-- require "ferrule", for a host that has an "ffi" of its own.

local check = require "check"
local shell = require "shell"

check.case("the second name leaves the host's own ffi alone", function()
  local ffi, hosts = require "ffi", {}
  package.loaded.ffi = hosts
  check.equal(require "ferrule", ffi)
  check.equal(require "ffi", hosts)
  package.loaded.ffi = ffi
end)

check.case("a second copy of the module gives the first", function()
  local ffi = require "ffi"
  if ffi.os == "Windows" then check.skip "it needs a POSIX shell" end
  shell.with_folder(function(folder)
    shell.output(("cp %s %s"):format(shell.quote(package.cpath:match "^[^?]*" .. "ffi.so"), shell.quote(folder)))
    for _, opener in ipairs { "luaopen_ffi", "luaopen_ferrule" } do
      check.equal(assert(package.loadlib(folder .. "/ffi.so", opener))(), ffi)
    end
  end)
end)
