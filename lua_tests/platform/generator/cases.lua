-- Makes up case number N: a function type, and a value for each argument and for the result.
--
-- The values are the members a1, a2, ... and r of `struct cN`. They are kept as a flat list of leaves, each a scalar, a
-- complex number or a vector, with the path that leads to it. Padding and the idle members of unions have no leaf.

local random = require "random"
local types = require "types"

local cases = {}

--- A number, a boolean, a `high` and a `low` half for more than 32 bits, or a list of those.
local function value_of(ctype)
  if ctype.element then
    local list = {}
    for index = 1, ctype.count do list[index] = value_of(ctype.element) end
    return list
  elseif ctype.kind == "bool" then
    return random.percent(50)
  elseif ctype.kind == "float" then
    return random.integer(ctype.bits, true) / 2 ^ random.between(0, 30)
  elseif ctype.bits > 32 then
    return { high = random.integer(ctype.bits - 32, ctype.is_signed), low = random.integer(32) }
  end
  return random.integer(ctype.bits, ctype.is_signed)
end

local function add_leaves(leaves, ctype, path)
  local function descend(key, inner)
    path[#path + 1] = key
    add_leaves(leaves, inner, path)
    if key then path[#path] = nil end
  end
  if ctype.kind == "array" then
    for index = 0, ctype.count - 1 do descend(index, ctype.element) end
  elseif ctype.members then
    local members = ctype.kind == "union" and ctype.members[1] and { random.pick(ctype.members) } or ctype.members
    for _, member in ipairs(members) do descend(member.name, member.type) end
  else
    local leaf = { type = ctype, value = value_of(ctype) }
    for index, key in ipairs(path) do leaf[index] = key end
    leaves[#leaves + 1] = leaf
  end
end

--- An upper bound on the bytes that a type's values take, roughly.
local function weight(ctype)
  if ctype.kind == "array" then return ctype.count * weight(ctype.element) end
  local total = 16
  for _, member in ipairs(ctype.members or {}) do total = total + weight(member.type) end
  return total
end

--- Draws until the type is small enough for 30 of them to stay within the limit on arguments.
local function modest(scope, draw)
  local ctype = draw(scope)
  return weight(ctype) <= 1200 and ctype or modest(scope, draw)
end

--- What the compiler is asked about each record: { record, "sizeof" | "alignof" | "offsetof", member's name }.
local function layout_questions(records)
  local questions = {}
  local function add_offsets(record, members)
    for _, member in ipairs(members) do
      if not member.name then
        add_offsets(record, member.type.members)
      elseif not member.is_bitfield then
        questions[#questions + 1] = { record, "offsetof", member.name }
      end
    end
  end
  for _, record in ipairs(records) do
    questions[#questions + 1] = { record.name, "sizeof" }
    questions[#questions + 1] = { record.name, "alignof" }
    add_offsets(record.name, record.members)
  end
  return questions
end

function cases.make(platform, number)
  random.seed(number)
  local name = ("c%d"):format(number)
  local scope = types.scope(platform, name)
  local count = random.between(0, random.pick { 3, 4, 4, 8, 8, 12, 16, 30 })
  local case = { name = name, arguments = {}, argument_leaves = {}, result_leaves = {} }
  case.named = count > 0 and random.percent(15) and random.between(1, count) or nil
  case.passes_copies = random.percent(50)

  local members, parameters = {}, {}
  for index = 1, count do
    local is_named = index <= (case.named or count)
    local ctype = modest(scope, is_named and scope.value_type or scope.promoted_type)
    case.arguments[index], members[index] = ctype, ("%s a%d;"):format(ctype.name, index)
    if is_named then parameters[index] = ("%s a%d"):format(ctype.name, index) end
    add_leaves(case.argument_leaves, ctype, { "a" .. index })
  end
  if random.percent(92) then
    case.result = modest(scope, scope.value_type)
    members[#members + 1] = case.result.name .. " r;"
    add_leaves(case.result_leaves, case.result, { "r" })
  end

  local conventions = scope.platform.conventions
  case.attribute = conventions and random.percent(40) and ("__attribute__((%s)) "):format(random.pick(conventions)) or ""
  case.parameters = (count == 0 and "void" or table.concat(parameters, ", ")) .. (case.named and ", ..." or "")
  case.result_name = case.result and case.result.name or "void"
  case.questions = layout_questions(scope.records)
  scope:declare(("struct %s { %s char end; };"):format(name, table.concat(members, " ")))
  scope:declare(("typedef %s%s %s_function(%s);"):format(case.attribute, case.result_name, name, case.parameters))
  scope:declare((([[
extern const struct @ @_values;
extern const unsigned @_layout[];
@_function @_callee;
void @_caller(@_function *f);]]):gsub("@", name)))
  case.declarations = table.concat(scope.declarations, "\n") .. "\n"
  return case
end

--- A leaf's path, as C designates it.
function cases.designator(leaf)
  local parts = {}
  for index, key in ipairs(leaf) do parts[index] = (type(key) == "number" and "[%d]" or ".%s"):format(key) end
  return table.concat(parts)
end

return cases
