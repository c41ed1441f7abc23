-- Calls into the system's libraries with nothing declared by hand. scripts/test-headers has the compiler judge the rest.

local check = require "check"
local ffi = require "ffi"
local C = ffi.C

if ffi.os ~= "Linux" then check.skip "these are Linux's headers" end

local function include(...)
  for _, name in ipairs { ... } do ffi.cdef(("#include <%s>"):format(name)) end
end

check.case("open, fstat and mmap", function()
  include("fcntl.h", "sys/mman.h", "sys/stat.h", "unistd.h", "errno.h")
  local file, status = C.open("lua_tests/headers/system.lua", C.O_RDONLY), ffi.new "struct stat"
  check.equal(C.fstat(file, status), 0)
  check.equal(status.st_mtime, status.st_mtim.tv_sec)
  local pages = C.mmap(nil, status.st_size, C.PROT_READ, C.MAP_PRIVATE, file, 0)
  check.equal(ffi.string(pages, 8), "-- Calls")
  check.list({ C.munmap(pages, status.st_size), C.close(file) }, { 0, 0 })
  check.equal(C.mmap(nil, 1, C.PROT_READ, C.MAP_PRIVATE, file, 0), C.MAP_FAILED)
  check.equal(ffi.errno(), C.EBADF)
end)

check.case("a function that its header redirects, and a variable behind a macro", function()
  include "stdio.h"
  local number = ffi.new "int[1]"
  check.list({ C.sscanf("42", "%d", number), number[0], C.fileno(C.stderr) }, { 1, 42, 2 })
end)

check.case("a transparent union takes a pointer", function()
  include("sys/socket.h", "netinet/in.h")
  ffi.cdef [[
    typedef union { struct sockaddr *any; struct sockaddr_in *ipv4; } address __attribute__((transparent_union));
    int name_of(int, address, socklen_t *) __asm__("getsockname");
  ]]
  local socket, name = C.socket(C.AF_INET, C.SOCK_DGRAM, 0), ffi.new "struct sockaddr_in"
  check.equal(C.name_of(socket, name, ffi.new("socklen_t[1]", ffi.sizeof(name))), 0)
  check.list({ name.sin_family, C.close(socket) }, { C.AF_INET, 0 })
end)

check.case("headers may follow declarations copied from them", function()
  ffi.cdef "struct tms; typedef long clock_t; clock_t times(struct tms *);"
  include "sys/times.h"
  check.truthy(C.times(ffi.new "struct tms") ~= -1)
end)
