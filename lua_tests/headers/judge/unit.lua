-- usage: lua unit.lua COMPILER FOLDER FORM <SOURCE
-- Declares SOURCE and has the compiler judge the result. Prints each disagreement, or else the count of agreements.
-- FORM is "source", or the options with which the compiler preprocesses SOURCE first. FOLDER is for scratch files.

package.path = arg[0]:gsub("unit%.lua$", "?.lua;") .. package.path
local claims = require "claims"
local court = require "court"
local ffi = require "ffi"

local folder, form = arg[2], arg[3]
local compile, confirm, require_that = court.compile, court.confirm, court.require_that

local function read(name)
  return ffi.C[name]
end

local function is_constant(name)
  return pcall(ffi.typeof, ("char[__builtin_constant_p(%s) - 1]"):format(name))
end

--- Each object-like macro has the compiler's value, or is no constant to the compiler either.
local function judge_macros()
  local listed, names, values = {}, {}, {}
  for _, name in ipairs(ffi.names "macro") do listed[name] = true end
  for _, macro in ipairs(court.macros()) do
    require_that(listed[macro.name], "missing macro: " .. macro.name)
    if not macro.parameters then table.insert(names, macro.name) end
  end
  local is_folded, is_placed = court.folded(names)
  for index, name in ipairs(names) do
    -- To read any other could call a function.
    if is_folded[index] or not is_placed[index] and is_constant(name) then
      local has_value, value = pcall(read, name)
      require_that(has_value or not is_folded[index], ("%s is a constant, but: %s"):format(name, value))
      if has_value then table.insert(values, claims.value(name, value)) end
    end
  end
  confirm(values)
end

--- No constant expression tells where a bitfield lies, so the compiler makes an object with all the field's bits set.
local function judge_bitfields(bitfields, prologue)
  local lines = { prologue }
  for index, field in ipairs(bitfields) do
    table.insert(lines, ("const %s probe_%d = { .%s = -1 };"):format(field.type, index, field.path))
  end
  local _, log = compile(("-w -shared -fPIC -o '%s/probes.so'"):format(folder), lines)
  assert(log == "", log)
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

local function judge_tags()
  for file, code in compile("-E"):gsub("\n# %d", "\0"):gmatch '\0%d* "([^"]*)"([^\0]*)' do
    for keyword, tag in code:gmatch "%f[%w_](%a+)%s+([%w_]+)%s*{" do
      if (keyword == "struct" or keyword == "union" or keyword == "enum") and not court.is_compilers(file) then
        local is_declared, size = pcall(ffi.sizeof, keyword .. " " .. tag)
        require_that(is_declared and size, ("missing %s %s"):format(keyword, tag))
      end
    end
  end
end

local function judge_declarations(code, is_predefined)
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
      -- GCC aligns the wide vectors of <immintrin.h> by whether it may use AVX.
      if is_shared and not name:find "^__m[25]" then claims.layout(found, name, not is_opaque and not is_predefined[name]) end
    end
  end
  local undefinitions = {}
  for word in pairs(found.words) do table.insert(undefinitions, "#undef " .. word) end
  confirm(found.claims, table.concat(undefinitions, "\n"))
  if #found.bitfields > 0 then judge_bitfields(found.bitfields, table.concat(undefinitions, "\n")) end
end

local is_predefined = {}
for _, name in ipairs(ffi.names()) do is_predefined[name] = true end
ffi.cdef(form == "source" and court.source or compile(form))
if form == "source" or form:find "%-dD" then judge_macros() end
judge_tags()
judge_declarations(compile "-E -P", is_predefined)

court.conclude()
