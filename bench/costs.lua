-- usage: LUA bench/costs.lua NAME [ARGUMENT]
-- Prints one measurement that is not the time of a call.

---@param action fun()
---@return number
local function milliseconds(action)
  local start = os.clock()
  action()
  return (os.clock() - start) * 1e3
end

--- About `kilobytes` of structs, enums, typedefs and prototypes, in the proportions of a library's header.
---@param kilobytes number
---@return string
local function declarations(kilobytes)
  local parts, size = {}, 0
  while size < kilobytes * 1000 do
    parts[#parts + 1] = (([[
/* The state of unit N, and what can be done to it. */
enum unitN_mode { UNITN_IDLE, UNITN_BUSY = 1 << 2, UNITN_FAILED = -1 };
typedef struct unitN { const char *name; unsigned flags : 4; double limits[2 * 3]; struct unitN *next; } unitN;
typedef int (*unitN_visitor)(const unitN *unit, void *context);
unitN *unitN_open(const char *path, enum unitN_mode mode, size_t capacity);
int unitN_visit(unitN *first, unitN_visitor visitor, void *context);
void unitN_close(unitN *unit);
]]):gsub("([tT])N", "%1" .. #parts))
    size = size + #parts[#parts]
  end
  return table.concat(parts)
end

---@return number
local function resident_kilobytes()
  local status = assert(io.open "/proc/self/status")
  local kilobytes = tonumber(status:read("*a"):match "RssAnon:%s*(%d+)")
  status:close()
  return kilobytes
end

---@type table<string, fun(argument: number): number>
local costs = {}

function costs.require()
  return milliseconds(function() require "ffi" end)
end

function costs.cdef(kilobytes)
  local ffi, text = require "ffi", declarations(kilobytes)
  return milliseconds(function() ffi.cdef(text) end)
end

function costs.cdef_memory(kilobytes)
  local ffi, text = require "ffi", declarations(kilobytes)
  collectgarbage "stop"
  local before = resident_kilobytes()
  ffi.cdef(text)
  return (resident_kilobytes() - before) / 1000
end

function costs.include()
  local ffi = require "ffi"
  return milliseconds(function() ffi.cdef "#include <openssl/ssl.h>" end)
end

function costs.import()
  local ffi = require "ffi"
  return milliseconds(function() ffi.import "openssl/ssl.h" end)
end

function costs.thaw()
  local ffi = require "ffi"
  local source = ffi.freeze "openssl/ssl.h"
  return milliseconds(function() assert((loadstring or load)(source))() end)
end

--- Nanoseconds to read the last of that many fields.
function costs.field(fields)
  local names, count = {}, 2000000
  for index = 1, fields do names[index] = index < fields and "field" .. index or "last" end
  local object = require("ffi").new("struct { int " .. table.concat(names, ", ") .. "; }")
  return milliseconds(function()
    for _ = 1, count do local _ = object.last end
  end) * 1e6 / count
end

--- The bytes that an array of 8 has beyond a bare userdata of that size.
function costs.header()
  local function bytes_of(make)
    make()
    collectgarbage "stop"
    local before = collectgarbage "count"
    make()
    return (collectgarbage "count" - before) * 1024
  end
  local ffi, binding = require "ffi", require "binding"
  return bytes_of(function() ffi.new "char[8]" end) - bytes_of(function() binding.bare_userdata(8) end)
end

print(costs[arg[1]](tonumber(arg[2] or 0)))
