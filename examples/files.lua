-- Tells what some paths are, as stat(2) describes it. S_ISDIR and errno are macros.

local ffi = require "ffi"
local C = ffi.import { "errno.h", "string.h", "sys/stat.h" }

local status = C["struct stat"]()

for _, path in ipairs { "/", "/dev/null", "/no/such/file" } do
  if C.stat(path, status) ~= 0 then
    print(path, ffi.string(C.strerror(C.errno)))
  else
    print(path, C.S_ISDIR(status.st_mode) ~= 0 and "a folder" or "not a folder")
  end
end
