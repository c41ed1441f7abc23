-- Puts questions about a source to the compiler, and keeps the score. For a script that is run as:
--   lua SCRIPT COMPILER FOLDER ... <SOURCE

local court = { source = io.read "a" }

local compiler, folder = arg[1], arg[2]
local problems, agreed = {}, 0

function court.require_that(holds, problem)
  if holds then agreed = agreed + 1 else table.insert(problems, problem) end
end

--- Prints each disagreement, or else the count of agreements and any other `figures`, and exits.
function court.conclude(...)
  print(#problems > 0 and table.concat(problems, "\n") or table.concat({ agreed, ... }, " "))
  os.exit(#problems == 0)
end

--- Compiles SOURCE followed by `lines`. Returns the compiler's output, and its diagnostics. It folds no call to the C
--- library, whose own result may be rounded otherwise.
function court.compile(options, lines)
  local file <close> = assert(io.open(folder .. "/unit.c", "w"))
  file:write(court.source, '\n#line 1 "claims"\n', table.concat(lines or {}, "\n"), "\n"):flush()
  local command = "LC_ALL=C %s -fno-builtin -ftrack-macro-expansion=0 -fdiagnostics-plain-output %s '%s/unit.c' 2>'%s/log'"
  local pipe <close> = assert(io.popen(command:format(compiler, options, folder, folder)))
  local output = pipe:read "a"
  local log <close> = assert(io.open(folder .. "/log"))
  return output, log:read "a"
end

-- The warnings about what C forbids or leaves undefined.
local STRICT = {
  "shift-count-overflow", "shift-count-negative", "div-by-zero", "int-conversion", "incompatible-pointer-types",
  "implicit-function-declaration", "implicit-int", "return-type",
}

--- Makes a line of `format` for each text, which is its @, and whose index is its $. Returns each line's first error.
local function errors_in(format, texts, prologue)
  local lines, errors = { prologue or "" }, {}
  for _, warning in ipairs(STRICT) do table.insert(lines, ('#pragma GCC diagnostic error "-W%s"'):format(warning)) end
  table.insert(lines, '#line 1 "claims"')
  for index, text in ipairs(texts) do table.insert(lines, (format:gsub("[@$]", { ["@"] = text, ["$"] = index }))) end
  table.insert(lines, '_Static_assert(0, "the compiler got here");')
  local _, log = court.compile("-fsyntax-only", lines)
  for file, line, message in log:gmatch "([^\n:]+):(%d+):[%d:]* error: ([^\n]*)" do
    assert(file == "claims", ("%s:%s: %s"):format(file, line, message))
    errors[tonumber(line)] = errors[tonumber(line)] or message
  end
  assert(errors[#texts + 1], log:sub(-1000))
  -- The compiler reports an undeclared function only where it is first called.
  for name in log:gmatch "implicit declaration of function '([%w_]+)'" do
    for index, text in ipairs(texts) do errors[index] = errors[index] or text:match("%f[%w_]" .. name .. "%f[^%w_]") end
  end
  return errors
end

--- The set of the indices of the expressions that the compiler finds true. It is silent on a name that it has already
--- reported as undeclared, so each is denied, and must draw the error for that.
local function upheld(expressions, prologue)
  local is_upheld = {}
  for index, message in pairs(errors_in('_Static_assert(!(@), "");', expressions, prologue)) do
    is_upheld[index] = message == 'static assertion failed: ""'
  end
  return is_upheld
end

function court.confirm(expressions, prologue)
  local is_upheld = upheld(expressions, prologue)
  for index, expression in ipairs(expressions) do court.require_that(is_upheld[index], "false: " .. expression) end
end

local own_folder = court.compile("-print-file-name=include"):match "[^\n]+"

--- Whether a file is one of the compiler's own headers.
function court.is_compilers(path)
  return path:find(own_folder, 1, true)
end

--- The compiler's list of the macros that the headers define, in order, less its private ones. Each has a `name`, and if
--- it is function-like the number of its `parameters`.
function court.macros()
  local names, definitions, file = {}, {}, ""
  for line in court.compile("-E -dD"):gmatch "\n(#[^\n]*)" do
    file = line:match '^# %d+ "(.*)"' or file
    local directive, name, rest = line:match "^#(%a+) ([%w_]+)(.*)"
    if directive == "define" or directive == "undef" then
      local parameters = rest:match "^%b()"
      local is_private = file:find "^<" or file:find "stdc%-predef" or name:find "^__need_"
        or (name:find "^_" or parameters) and court.is_compilers(file)
      if definitions[name] == nil then table.insert(names, name) end
      definitions[name] = directive == "define" and not is_private
        and { name = name, parameters = parameters and select(2, parameters:gsub("[^(),]+", "")) }
    end
  end
  local macros = {}
  for _, name in ipairs(names) do macros[#macros + 1] = definitions[name] or nil end
  return macros
end

local PLACES = { "__LINE__", "__FILE__", "__COUNTER__", "__func__", "__FUNCTION__", "__PRETTY_FUNCTION__" }

local function has_place(text)
  for _, place in ipairs(PLACES) do
    if text:find(place) then return true end
  end
end

--- The text without its strings and characters, if its quotes and brackets match.
local function balanced(text)
  local code = text:gsub("\\.", "0"):gsub("'.'", "0"):gsub('"[^"]*"', "0")
  local outside = code:gsub("%b()", ""):gsub("%b[]", ""):gsub("%b{}", "")
  return not code:find "['\"#]" and not outside:find "[(){}%[%]]" and code
end

--- The expansion of each use of a macro, by its index, unless it could upset the reading of the next line.
local function expand(uses, prologue)
  local lines, expansions, is_wrong = { prologue, '#line 1 "claims"' }, {}, {}
  for index, use in ipairs(uses) do table.insert(lines, ("@ %d %s @"):format(index, use)) end
  local output, log = court.compile("-E -P", lines)
  for line in log:gmatch "claims:(%d+):[%d:]* error" do is_wrong[tonumber(line)] = true end
  for index, expansion in output:gmatch "@ (%d+)([^@]*)@" do
    expansion = expansion:gsub("\n#pragma[^\n]*", "/*pragma*/"):gsub("\n", " ")
    if balanced(expansion) and not is_wrong[tonumber(index)] then expansions[tonumber(index)] = expansion end
  end
  return expansions
end

-- Class 9 is that of complex numbers, which have no literal to compare with.
local IS_REAL_CONSTANT = "__builtin_constant_p((@)) && __builtin_classify_type((@)) != 9"

--- Two sets of indices: of the uses of macros that the compiler folds to a constant, and of those that are left out
--- because their value depends on where they stand.
function court.folded(uses)
  local expansions, tests, is_placed = expand(uses, "#undef " .. table.concat(PLACES, "\n#undef ")), {}, {}
  for index = 1, #uses do
    local expansion = expansions[index] or ""
    local code = balanced(expansion)
    is_placed[index] = has_place(expansion)
    local is_expression = code:find "%S" and not code:find "[{};]" and not code:find "__attribute" and not code:find "/%*"
    -- C leaves undefined a negative float that becomes unsigned, and the compiler folds one without a word.
    local may_be_undefined = uses[index]:find "%." and code:find "%-" and (code:find "uint" or code:find "unsigned")
    tests[index] = is_expression and not (is_placed[index] or may_be_undefined)
      and IS_REAL_CONSTANT:gsub("@", { ["@"] = expansion }) or "0"
  end
  return upheld(tests), is_placed
end

--- The set of the indices of the uses of macros that are valid statements, after `prologue`.
function court.valid(uses, prologue)
  local expansions, statements, is_valid = expand(uses, ""), {}, {}
  for index = 1, #uses do statements[index] = expansions[index] or "" end
  local errors = errors_in("void statement_$(void) { @; }", statements, prologue)
  for index = 1, #uses do
    -- The compiler also lets attributes pass that belong to nothing.
    is_valid[index] = expansions[index] and not errors[index] and not expansions[index]:find "^%s*__attribute"
  end
  return is_valid
end

return court
