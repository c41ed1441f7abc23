-- usage: lua verify.lua SOURCE COMPILED [RIVAL]
-- Runs each case that emit.lua wrote to SOURCE, interpreted and from the library COMPILED, and compares the two.
-- With RIVAL, that library stands in for the interpreter. Prints "SEED started" and then "SEED agreed FUNCTIONS VALUES",
-- or "SEED failed" with the reason and the source.

local ffi = require "ffi"

local unpack = table.unpack or unpack

local function read(path)
  local file = assert(io.open(path, "rb"))
  return file:read "*a", file:close()
end

local compiled, rival = ffi.load(arg[2]), arg[3] and ffi.load(arg[3])

ffi.cdef("#define FUNCTION static inline\n" .. read((arg[0]:gsub("verify%.lua$", "prelude.h"))))

local function show(result)
  if result ~= result then return "nan" end
  -- A float's digits, or all those of an integer.
  return type(result) == "number" and ("%.17g (%s)"):format(result, tostring(result)) or tostring(result)
end

local function difference(ours, theirs)
  for place = 0, math.min(math.max(ours.count, theirs.count), ffi.C.TRACE_LENGTH) - 1 do
    local function bits(trace) return tostring(ffi.cast("uint64_t", trace.values[place])) end
    if ours.lines[place] ~= theirs.lines[place] then
      return ("value %d came from line %d, not line %d"):format(place, ours.lines[place], theirs.lines[place])
    elseif ffi.string(ours.values + place, 8) ~= ffi.string(theirs.values + place, 8) then
      return ("line %d saw %s, not %s"):format(ours.lines[place], bits(ours), bits(theirs))
    end
  end
  return ours.count ~= theirs.count and ("it saw %d values, not %d"):format(ours.count, theirs.count)
end

--- Returns the number of values that agreed.
local function verify(source)
  local name, count = source:match "//> (%S+)", 0
  ffi.cdef(source)
  ffi.cdef(('extern __typeof__(%s) compiled_%s __asm__("%s");'):format(name, name, name))
  local tried, trusted = rival and rival["compiled_" .. name] or ffi.C[name], compiled["compiled_" .. name]
  for call in source:gmatch "//> %S+([^\n]*)" do
    local arguments = {}
    for word in call:gmatch "%S+" do arguments[#arguments + 1] = tonumber(word) end
    local ours, theirs = ffi.new "struct trace", ffi.new "struct trace"
    local result, expected = show((tried(ours, unpack(arguments)))), show((trusted(theirs, unpack(arguments))))
    local problem = difference(ours, theirs) or result ~= expected and ("it returned %s, not %s"):format(result, expected)
    if problem then error(("with the arguments%s, %s"):format(call, problem), 0) end
    count = count + theirs.count + 1
  end
  return count
end

for source, seed in read(arg[1]):gmatch '(#line 1 "case (%d+)"[^#]*)' do
  print(seed .. " started")
  io.stdout:flush()
  local ok, outcome = pcall(verify, source)
  if ok then
    print(("%s agreed %d %d"):format(seed, select(2, source:gsub("\nFUNCTION", "")), outcome))
  else
    local line = 0
    print(("%s failed: %s%s"):format(seed, outcome, (source:gsub("^[^\n]*", ""):gsub("\n", function()
      line = line + 1
      return ("\n| %3d  "):format(line)
    end))))
  end
end
