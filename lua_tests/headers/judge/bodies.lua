-- usage: lua bodies.lua COMPILER FOLDER LIBRARIES <SOURCE
-- Declares SOURCE, and has the compiler judge the C in it that has no symbol. LIBRARIES are the options that link it.
-- Prints each disagreement, or else the counts of agreements, of static functions, and of those that can be run.

package.path = arg[0]:gsub("bodies%.lua$", "?.lua;") .. package.path
local claims = require "claims"
local court = require "court"
local ffi = require "ffi"

local folder, libraries = arg[2], arg[3]

local function import(source)
  local names = {}
  for name in (" " .. libraries):gmatch " %-l(%S+)" do table.insert(names, name) end
  return ffi.import { source = source, lib = names }
end

-- Each gives the argument at a position.
local NUMBERS = {
  function(position) return position end,
  function(position) return 0x12345678 >> 9 * (position - 1) end,
  function(position) return position % 2 == 1 and -5 or 3 end,
  function(position) return 0x123456789a >> 33 * (position - 1) end,
  function(position) return 2.25 / position end,
}

local VARIABLES = "static void *a_pointer; static int an_int; static volatile int never;"
local VALUES = {
  ["1"] = 1, ['"text"'] = "text", a_pointer = ffi.cast("void *", 16), an_int = ffi.new "int", int = ffi.typeof "int",
}

-- Each has the first argument, and then every other.
local MIXTURES = {
  { "1", "1" }, { "a_pointer", "a_pointer" }, { "a_pointer", "1" }, { "an_int", "an_int" }, { "int", "1" },
  { '"text"', '"text"' }, { "a_pointer", "int" },
}

--- A call of each function-like macro for each sample. Returns their texts, and for each its macro and its arguments.
local function calls_with(samples, argument_of)
  local uses, calls = {}, {}
  for _, macro in ipairs(court.macros()) do
    -- A name that starts with two underscores is no part of a library's interface.
    local is_public = macro.parameters and not macro.name:find "^__"
    for index = 1, is_public and (macro.parameters > 0 and #samples or 1) or 0 do
      local arguments, words = {}, {}
      for position = 1, macro.parameters do arguments[position], words[position] = argument_of(samples[index], position) end
      table.insert(uses, ("%s(%s)"):format(macro.name, table.concat(words, ", ")))
      table.insert(calls, { name = macro.name, arguments = arguments })
    end
  end
  return uses, calls
end

local function attempt(namespace, name, arguments)
  return pcall(function() return namespace[name](table.unpack(arguments)) end)
end

local function is_beyond_interpreting(reason)
  return reason:find "assembly" or reason:find "intrinsic" or reason:find "returns twice"
end

--- Each call of a macro that the compiler folds to a constant gives that constant.
local function judge_constants()
  local uses, calls = calls_with(NUMBERS, function(sample, position)
    local value = sample(position)
    return value, math.abs(value) < 1 << 31 and value or value .. "LL"
  end)
  local namespace, is_folded, results = import(court.source), court.folded(uses), {}
  for index, use in ipairs(uses) do
    if is_folded[index] then
      local has_value, value = attempt(namespace, calls[index].name, calls[index].arguments)
      court.require_that(has_value, ("%s is a constant, but: %s"):format(use, value))
      -- Under `#`, a Lua integer is only its digits.
      if has_value then table.insert(results, claims.result(type(value) == "string" and use:gsub("(%d)LL", "%1") or use, value)) end
    end
  end
  court.confirm(results)
end

--- Each call of a macro that the compiler accepts is accepted. It stands in a branch that is never taken.
local function judge_validity()
  local uses, calls = calls_with(MIXTURES, function(mixture, position)
    local word = mixture[math.min(position, 2)]
    return VALUES[word], word
  end)
  local lines, is_valid = { court.source, VARIABLES }, court.valid(uses, VARIABLES)
  for _, call in ipairs(calls) do
    table.insert(lines, ("#define TRY_%s(...) if (never) { %s(__VA_ARGS__); }"):format(call.name, call.name))
  end
  local namespace = import(table.concat(lines, "\n"))
  for index, use in ipairs(uses) do
    if is_valid[index] then
      local is_accepted, reason = attempt(namespace, "TRY_" .. calls[index].name, calls[index].arguments)
      local is_right = is_accepted or is_beyond_interpreting(reason) or reason:find "returns from the function that uses it"
        -- The compiler takes the variable's name for a new name, and to us it is a value.
        or reason:find "'<identifier>' expected near 'argument"
      court.require_that(is_right, ("%s is valid, but: %s"):format(use, reason))
    end
  end
end

--- Each static function can be indexed, or holds assembly or intrinsics. Returns how many there are, and of the first kind.
local function judge_functions()
  court.compile(("-fsyntax-only -aux-info '%s/prototypes'"):format(folder))
  local names, undefinitions, usable = {}, {}, 0
  for line in io.lines(folder .. "/prototypes") do
    local file, name = line:match "^/%* (.-):%d+:%uF %*/ static .-([%w_]+) %([^*]"
    if name and not court.is_compilers(file) then table.insert(names, name) end
  end
  -- A macro of the same name would be indexed in its place.
  for index, name in ipairs(names) do undefinitions[index] = "\n#undef " .. name end
  local namespace = import(court.source .. table.concat(undefinitions))
  for _, name in ipairs(names) do
    local is_usable, reason = pcall(function() return namespace[name] end)
    usable = usable + (is_usable and 1 or 0)
    court.require_that(is_usable or is_beyond_interpreting(reason), ("%s: %s"):format(name, reason))
  end
  return #names, usable
end

judge_constants()
judge_validity()
court.conclude(judge_functions())
