-- What the tests in lua_tests/platform share.

local check = require "check"
local ffi = require "ffi"

local platform = {}

--- The library that scripts/test-lua built from a source in lua_tests/platform: "platform" or "throwing".
function platform.load(name)
  return ffi.load((check.fixture_path():gsub("libfixture(%.%a+)$", "lib" .. name .. "%1")))
end

ffi.cdef "typedef float platform_vector __attribute__((vector_size(16)));"
local has_vectors, problem = pcall(function() ffi.cast("void (*)(platform_vector)", print):free() end)

--- Whether calls go through libffi.
platform.uses_libffi = not has_vectors and tostring(problem):find("libffi") ~= nil

return platform
