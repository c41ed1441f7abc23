-- The test harness, for Lua 5.1 to 5.5 and LuaJIT.
--
--   local check = require "check"
--   check.case("addition", function() check.equal(1 + 1, 2) end)
--
-- A case runs as soon as it is named, so that it may rely on the lines above it. lua_tests/run.lua reports the totals.

local check = { passed = 0, failed = 0, skipped = 0 }

--- True under the real LuaJIT, and false under Ferrule whatever its profile.
check.is_luajit = string.dump(function() end):sub(2, 3) == "LJ"

--- The language version as a number: 51 to 55.
check.lua_version = tonumber((_VERSION:gsub("%D", "")))

check.unpack = rawget(table, "unpack") or rawget(_G, "unpack")

local Skip = {}

local function show(value)
  return type(value) == "string" and ("%q"):format(value) or tostring(value)
end

-- Blames the caller of the assertion.
local function fail(label, format, ...)
  error((label and label .. ": " or "") .. format:format(...), 3)
end

local function with_traceback(problem)
  return getmetatable(problem) == Skip and problem or debug.traceback(tostring(problem), 2)
end

local function count(name, ok, problem)
  if ok then
    check.passed = check.passed + 1
  elseif getmetatable(problem) == Skip then
    check.skipped = check.skipped + 1
    print(("SKIP %s: %s"):format(name, problem.reason))
  else
    check.failed = check.failed + 1
    print(("FAIL %s\n  %s"):format(name, (tostring(problem):gsub("\n%s*%[C%]: in [%a ]*'xpcall'.*", ""))))
  end
  io.stdout:flush() -- A later case may crash the process.
end

--- Runs `body` and counts the outcome.
function check.case(name, body)
  count(name, xpcall(body, with_traceback))
end

--- Ends the running case as skipped. Outside any case it ends the file, which does not apply here.
function check.skip(reason)
  error(setmetatable({ reason = reason }, Skip))
end

--- Runs a file of cases. One that runs to its end must have run at least one.
function check.file(path)
  local counted = check.passed + check.failed
  local ok, problem = xpcall(function() dofile(path) end, with_traceback)
  if ok and check.passed + check.failed == counted then
    count(path, false, "every case was skipped, or there is none")
  elseif not ok then
    count(path .. ", outside any case", ok, problem)
  end
end

--- Skips the running case in a Lua built with LUA_32BITS, whose own numbers cannot state it.
function check.needs_wide_numbers()
  if 2 ^ 24 + 1 == 2 ^ 24 then check.skip("this Lua's numbers have 32 bits") end
end

--- Both values have the same Lua type and are `==`. NaN equals NaN.
function check.equal(actual, expected, label)
  if type(actual) ~= type(expected) or not (actual == expected or (actual ~= actual and expected ~= expected)) then
    fail(label, "expected %s, got %s", show(expected), show(actual))
  end
end

--- The value is neither nil nor false.
function check.truthy(actual, label)
  if not actual then fail(label, "expected a true value, got %s", show(actual)) end
end

--- `tostring(actual)` is `expected`.
function check.prints(actual, expected, label)
  if tostring(actual) ~= expected then fail(label, "expected %s, got %s", expected, tostring(actual)) end
end

--- `tostring(actual)` matches the Lua pattern.
function check.matches(actual, pattern, label)
  if not tostring(actual):find(pattern) then fail(label, "%s does not match %s", show(actual), show(pattern)) end
end

--- Two flat lists hold the same values.
function check.list(actual, expected, label)
  for index = 1, math.max(#actual, #expected) do
    if type(actual[index]) ~= type(expected[index]) or actual[index] ~= expected[index] then
      fail(label, "item %d: expected %s, got %s", index, show(expected[index]), show(actual[index]))
    end
  end
end

--- `action(...)` raises an error whose text contains `fragment`. Returns the error.
function check.raises(fragment, action, ...)
  if fragment == "" then fail(nil, "name a part of the message") end
  local ok, problem = pcall(action, ...)
  if ok then fail(nil, "expected an error with %s, got %s", show(fragment), show(problem)) end
  if not tostring(problem):find(fragment, 1, true) then
    fail(nil, "expected an error with %s, got the error %s", show(fragment), show(problem))
  end
  return problem
end

--- A pointer is NULL, in the form of either profile: nil or pointer cdata.
function check.is_null(pointer)
  local ffi = require "ffi"
  return type(pointer) == "nil" or (type(pointer) == "cdata" and tonumber(ffi.cast("uintptr_t", pointer)) == 0)
end

--- A 64-bit integer or an enum read from C has this value, whether it was boxed or not.
--- Give `expected` as a string of digits where a double cannot hold it.
function check.integer(actual, expected, label)
  local digits = show(actual)
  if type(actual) == "number" then
    digits = ("%.0f"):format(actual)
    if tostring(actual):find("^%-?%d+$") then digits = tostring(actual) end
  elseif type(actual) == "cdata" then
    digits = digits:match("^(%-?%d+)U?LL$") or digits:match("^cdata<.*enum.*>: (%-?%d+)$") or digits
  end
  expected = type(expected) == "number" and ("%.0f"):format(expected) or expected
  if digits ~= expected then fail(label, "expected %s, got %s", expected, show(actual)) end
end

--- The first `length` elements of a C array, as a list.
function check.elements(array, length)
  local list = {}
  for index = 1, length do list[index] = array[index - 1] end
  return list
end

--- Collects all garbage, including what finalizers release.
function check.collect()
  for _ = 1, 4 do collectgarbage() end
end

--- The path of the shared library built from c_tests/fixture.c.
function check.fixture_path()
  return os.getenv("FERRULE_FIXTURE") or error("set FERRULE_FIXTURE to the library built from c_tests/fixture.c")
end

local fixture

--- The namespace of that library, with everything in c_tests/fixture.h declared.
function check.fixture()
  if not fixture then
    local ffi = require "ffi"
    local header = assert(io.open("c_tests/fixture.h"))
    ffi.cdef(header:read("*a"))
    header:close()
    fixture = ffi.load(check.fixture_path())
  end
  return fixture
end

return check
