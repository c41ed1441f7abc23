-- usage: lua verify.lua PLATFORM FIRST LAST REFERENCE [RIVAL]
-- Tries those cases through the FFI, against a library compiled from emit.lua's output.
--
-- REFERENCE is from the compiler that has the last word. RIVAL is the same C from another, and is tried too if the two
-- can call each other. Lines of "NUMBER STATE" tell how each case is going. Its last line is the verdict, even if the
-- process dies:
--   failed    the FFI disagrees with a compiler, or crashed
--   void      the reference cannot call its own code
--   refused   the layout is right, and the FFI declined the call with an error, as documented
--   agreed    with the reference
--   both      agreed with the rival too

package.path = arg[0]:gsub("verify.lua$", "?.lua;") .. package.path
local cases = require "cases"
local ffi = require "ffi"

local unpack = rawget(table, "unpack") or rawget(_G, "unpack")
local int64, uint64, uintptr = ffi.typeof("int64_t"), ffi.typeof("uint64_t"), ffi.typeof("uintptr_t")

ffi.cdef "extern char seen[1 << 17];"
local reference, rival = ffi.load(arg[4]), arg[5] and ffi.load(arg[5])

local function wide(value)
  return int64(value.high) * 2 ^ 32 + int64(value.low)
end

local function to_lua(ctype, value)
  if ctype.element then
    local parts = {}
    for index, part in ipairs(value) do parts[index] = to_lua(ctype.element, part) end
    return ffi.new(ctype.name, unpack(parts))
  end
  if type(value) == "table" then value = wide(value) end
  if ctype.kind == "pointer" then return ffi.cast(ctype.name, uintptr(value)) end
  return value
end

local function is_equal(ctype, actual, value)
  if ctype.element then
    for index, part in ipairs(value) do
      if not is_equal(ctype.element, actual[index - 1], part) then return false end
    end
    return true
  end
  if ctype.kind == "pointer" then actual = ffi.cast(uintptr, actual) end
  if type(value) == "table" then return ffi.cast(uint64, actual) == ffi.cast(uint64, wide(value)) end
  if type(value) == "boolean" then return actual == value end
  return tonumber(actual) == value
end

local function container_of(leaf, object)
  for index = 1, #leaf - 1 do object = object[leaf[index]] end
  return object
end

local function store(leaves, object)
  for _, leaf in ipairs(leaves) do container_of(leaf, object)[leaf[#leaf]] = to_lua(leaf.type, leaf.value) end
end

local function compare(what, leaves, object)
  for _, leaf in ipairs(leaves) do
    local actual = container_of(leaf, object)[leaf[#leaf]]
    if not is_equal(leaf.type, actual, leaf.value) then
      local expected = to_lua(leaf.type, leaf.value)
      error(("%s: %s is %s, not %s"):format(what, cases.designator(leaf), tostring(actual), tostring(expected)), 0)
    end
  end
end

--- A library's `seen`, filled with bytes that are in no case on purpose.
local function blank_seen(case, owner)
  ffi.fill(owner.seen, ffi.sizeof("struct " .. case.name), 0xa5)
  return ffi.cast("struct " .. case.name .. " *", owner.seen)
end

local function check_layout(case, owner)
  local answers = owner[case.name .. "_layout"]
  for index, question in ipairs(case.questions) do
    local ours = question[3] and ffi.offsetof(question[1], question[3]) or ffi[question[2]](question[1])
    if ours ~= answers[index] then
      error(("%s is %s, not %d"):format(table.concat(question, " "), tostring(ours), answers[index]), 0)
    end
  end
  assert(ffi.sizeof("struct " .. case.name) == answers[0], "the size of all the values differs")
  compare("layout", case.argument_leaves, owner[case.name .. "_values"])
  compare("layout", case.result_leaves, owner[case.name .. "_values"])
end

local function check_c_to_c(case, from, to)
  local caller_saw, callee_saw = blank_seen(case, from), blank_seen(case, to)
  from[case.name .. "_caller"](to[case.name .. "_callee"])
  compare("C to C", case.argument_leaves, callee_saw)
  compare("C to C", case.result_leaves, caller_saw)
end

local function check_rival_agrees(case)
  -- A trial could miss this difference, when a leftover in a register happens to hold the value.
  assert(not (arg[1] == "x86_64" and case.declarations:find "m%d+%[%];"), "only clang passes a flexible struct in memory")
  check_layout(case, rival)
  check_c_to_c(case, rival, rival)
  check_c_to_c(case, rival, reference)
  check_c_to_c(case, reference, rival)
end

--- A member of `values` as Lua would have it: an aggregate is a reference, or in half the cases an object of its own.
local function member(case, values, key, ctype)
  return ctype.members and case.passes_copies and ffi.new(ctype.name, values[key]) or values[key]
end

local function as_vararg(ctype, value)
  if ctype.members then return ffi.byvalue(value) end
  return (ctype.kind == "integer" or ctype.name == "long double") and ffi.new(ctype.name, value) or value
end

local function check_call(case, values, library)
  local arguments = {}
  for index, ctype in ipairs(case.arguments) do
    arguments[index] = member(case, values, "a" .. index, ctype)
    if index > (case.named or index) then arguments[index] = as_vararg(ctype, arguments[index]) end
  end
  local seen = blank_seen(case, library)
  local result = library[case.name .. "_callee"](unpack(arguments, 1, #case.arguments))
  compare("call", case.argument_leaves, seen)
  if case.result then seen.r = result end
  compare("call", case.result_leaves, seen)
end

local function check_callback(case, values, library)
  local seen, count = blank_seen(case, library), nil
  local callback = ffi.cast(case.name .. "_function *", function(...)
    count = select("#", ...)
    for index = 1, count do seen["a" .. index] = select(index, ...) end
    if case.result then return member(case, values, "r", case.result) end
  end)
  library[case.name .. "_caller"](callback)
  callback:free()
  assert(count == #case.arguments, "the callback got another number of arguments")
  compare("callback", case.argument_leaves, seen)
  compare("callback", case.result_leaves, seen)
end

local function check_both_ways(case, values, library)
  check_call(case, values, library)
  if not case.named then check_callback(case, values, library) end
end

local function try(case, report)
  report("failed: crashed on the layout")
  ffi.cdef(case.declarations)
  check_layout(case, reference)

  report("void")
  if not pcall(check_c_to_c, case, reference, reference) then return end

  report("failed: crashed on a call")
  local values = ffi.new("struct " .. case.name)
  store(case.argument_leaves, values)
  store(case.result_leaves, values)
  check_both_ways(case, values, reference)

  report("agreed")
  if not (rival and pcall(check_rival_agrees, case)) then return end

  report("failed: crashed on a call to the rival")
  check_both_ways(case, values, rival)
  report("both")
end

local function is_refusal(message)
  return message:find("libffi cannot pass") or message:find("has no stable convention")
end

for number = tonumber(arg[2]), tonumber(arg[3]) do
  local function report(state)
    io.write(("%d %s\n"):format(number, state))
    io.flush()
  end
  local ok, problem = pcall(try, cases.make(arg[1], number), report)
  if not ok then report((is_refusal(tostring(problem)) and "refused: " or "failed: ") .. tostring(problem)) end
end
