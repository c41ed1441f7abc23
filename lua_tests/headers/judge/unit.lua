-- usage: lua unit.lua COMPILER FOLDER FORM <SOURCE
-- Declares SOURCE and has the compiler judge the result. Prints each disagreement, or else the count of agreements.
-- FORM is "source", or the options with which the compiler preprocesses SOURCE first. FOLDER is for scratch files.

package.path = arg[0]:gsub("unit%.lua$", "?.lua;") .. package.path
local claims = require "claims"
local ffi = require "ffi"

local compiler, folder, form = table.unpack(arg)
local source = io.read "a"
local problems, agreed = {}, 0

local function require_that(holds, problem)
  if holds then agreed = agreed + 1 else table.insert(problems, problem) end
end

--- Compiles SOURCE followed by `lines`, and returns all that the compiler prints.
local function compile(options, lines)
  local file <close> = assert(io.open(folder .. "/unit.c", "w"))
  file:write(source, '\n#line 1 "claims"\n', table.concat(lines or {}, "\n"), "\n"):flush()
  local pipe <close> = assert(io.popen(("LC_ALL=C %s -w %s '%s/unit.c' 2>&1"):format(compiler, options, folder)))
  return pipe:read "a"
end

--- The set of the indices of the expressions that the compiler finds false or malformed.
local function refuted(expressions, prologue)
  local lines, indices = { prologue or "", '#line 1 "claims"' }, {}
  for _, expression in ipairs(expressions) do table.insert(lines, ('_Static_assert(%s, "");'):format(expression)) end
  table.insert(lines, '_Static_assert(0, "the compiler got here");')
  local output = compile("-fsyntax-only -ftrack-macro-expansion=0 -fdiagnostics-plain-output", lines)
  for message, file, line in output:gmatch "()([^\n:]+):(%d+):%d+: error" do
    assert(file == "claims", output:match("[^\n]*", message))
    indices[tonumber(line)] = true
  end
  assert(indices[#expressions + 1], output:sub(-1000))
  return indices
end

local function confirm(expressions, prologue)
  local wrong = refuted(expressions, prologue)
  for index, expression in ipairs(expressions) do require_that(not wrong[index], "false: " .. expression) end
end

--- The compiler's list of the object-like macros that the headers define, in order. Its own private ones are left out.
local function macros_in(preprocessed)
  local own_folder = compile("-print-file-name=include"):match "[^\n]+"
  local names, is_defined, file = {}, {}, ""
  for line in preprocessed:gmatch "\n(#[^\n]*)" do
    file = line:match '^# %d+ "(.*)"' or file
    local directive, name, after = line:match "^#(%a+) ([%w_]+)(.?)"
    if directive == "define" or directive == "undef" then
      local is_private = file:find "^<" or file:find "stdc%-predef" or name:find "^__need_"
        or (name:find "^_" and file:find(own_folder, 1, true))
      local is_place = line:find " __FILE__$" or line:find " __LINE__$"
      if is_defined[name] == nil then table.insert(names, name) end
      is_defined[name] = directive == "define" and after ~= "(" and not is_private and not is_place
    end
  end
  local defined = {}
  for _, name in ipairs(names) do defined[#defined + 1] = is_defined[name] and name or nil end
  return defined
end

local function read(name)
  return ffi.C[name]
end

local function is_constant(name)
  return pcall(ffi.typeof, ("char[__builtin_constant_p(%s) - 1]"):format(name))
end

-- Class 9 is that of complex numbers, which Ferrule does not evaluate.
local IS_REAL_CONSTANT = "__builtin_constant_p((@)) && __builtin_classify_type((@)) != 9"

--- Each macro has the compiler's value, or is no constant to the compiler either.
local function judge_macros(names)
  local listed, values, valueless = {}, {}, {}
  for _, name in ipairs(ffi.names "macro") do listed[name] = true end
  for _, name in ipairs(names) do
    require_that(listed[name], "missing macro: " .. name)
    local has_value, value = pcall(read, name)
    if has_value and is_constant(name) then
      table.insert(values, claims.value(name, value))
    else
      table.insert(valueless, name)
    end
  end
  confirm(values)
  local lines, candidates, tests = {}, {}, {}
  for index, name in ipairs(valueless) do lines[index] = ("@ %d %s @"):format(index, name) end
  for index, body in compile("-E -P", lines):gmatch "@ (%d+)([^@]*)@" do
    -- What is far from an expression could upset the reading of the next line.
    if body:find "%S" and not body:gsub("%b()", ""):find "[{};()#]" then
      table.insert(candidates, valueless[tonumber(index)])
      table.insert(tests, (IS_REAL_CONSTANT:gsub("@", { ["@"] = body:gsub("\n", " ") })))
    end
  end
  local is_variable = refuted(tests)
  for index, name in ipairs(candidates) do
    local _, reason = pcall(read, name)
    require_that(is_variable[index], ("%s is a constant, but: %s"):format(name, reason))
  end
end

--- No constant expression tells where a bitfield lies, so the compiler makes an object with all the field's bits set.
local function judge_bitfields(bitfields, prologue)
  local lines = { prologue }
  for index, field in ipairs(bitfields) do
    table.insert(lines, ("const %s probe_%d = { .%s = -1 };"):format(field.type, index, field.path))
  end
  assert(compile(("-shared -fPIC -o '%s/probes.so'"):format(folder), lines) == "")
  local probes = ffi.load(folder .. "/probes.so")
  for index, field in ipairs(bitfields) do
    ffi.cdef(("extern const unsigned char probe_%d[];"):format(index))
    local bytes, is_right = probes["probe_" .. index], true
    for bit = 0, 8 * ffi.sizeof(field.type) - 1 do
      local is_set = bytes[bit // 8] >> bit % 8 & 1 == 1
      is_right = is_right and is_set == (bit >= field.first and bit < field.first + field.width)
    end
    require_that(is_right, ("misplaced bitfield: %s of %s"):format(field.path, field.type))
  end
end

local function judge_declarations(code, is_predefined)
  for keyword, tag in code:gmatch "%f[%w_](%a+)%s+([%w_]+)%s*{" do
    if keyword == "struct" or keyword == "union" or keyword == "enum" then
      local is_declared, size = pcall(ffi.sizeof, keyword .. " " .. tag)
      require_that(is_declared and size, ("missing %s %s"):format(keyword, tag))
    end
  end
  local found, is_macro = { claims = {}, bitfields = {}, words = {} }, {}
  for _, name in ipairs(ffi.names "macro") do is_macro[name] = true end
  for _, name in ipairs(ffi.names "constant") do
    if not is_macro[name] then
      found.words[name] = true
      table.insert(found.claims, claims.value(name, ffi.C[name]))
    end
  end
  for _, kind in ipairs { "typedef", "struct", "union", "enum" } do
    for _, name in ipairs(ffi.names(kind)) do
      -- Each compiler names the members of these two in its own way.
      local is_opaque = name == "max_align_t" or name == "atomic_flag"
      -- Ferrule's <stddef.h> and its kin declare all their types at once.
      local is_shared = not (is_predefined[name] or is_opaque) or code:find("%f[%w_]" .. name .. "%s*;")
      if is_shared then claims.layout(found, name, not is_opaque and not is_predefined[name]) end
    end
  end
  local undefinitions = {}
  for word in pairs(found.words) do table.insert(undefinitions, "#undef " .. word) end
  confirm(found.claims, table.concat(undefinitions, "\n"))
  if #found.bitfields > 0 then judge_bitfields(found.bitfields, table.concat(undefinitions, "\n")) end
end

local is_predefined = {}
for _, name in ipairs(ffi.names()) do is_predefined[name] = true end
ffi.cdef(form == "source" and source or compile(form))
if form == "source" or form:find "%-dD" then judge_macros(macros_in(compile "-E -dD")) end
judge_declarations(compile "-E -P", is_predefined)

print(#problems > 0 and table.concat(problems, "\n") or agreed)
os.exit(#problems == 0)
