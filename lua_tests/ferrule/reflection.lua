local check = require "check"
local ffi = require "ffi"
local case, equal, list, raises = check.case, check.equal, check.list, check.raises

ffi.cdef [[
  typedef struct node { const struct node *next; unsigned kind : 3, depth : 9; union { int id; float weight; }; } node;
  enum level { QUIET = -1, LOUD = 4 };
  union opaque;
  int visit(node *, enum level, ...);
  extern int visited;
  #define NODE_LIMIT 8
]]

local function has(names, wanted)
  for _, name in ipairs(names) do
    if name == wanted then return true end
  end
  return false
end

case("a struct lists its fields", function()
  local node, word = ffi.describe "node", ffi.sizeof "void *"
  list({ node.kind, node.name, node.tag, #node.fields }, { "struct", "struct node", "node", 4 })
  list({ node.size, node.alignment }, { ffi.sizeof "node", word })
  local next_field, _, depth, unnamed = check.unpack(node.fields)
  list({ next_field.name, next_field.offset, next_field.type }, { "next", 0, ffi.typeof "const node *" })
  list({ depth.name, depth.offset, depth.bit, depth.width }, { "depth", word, 3, 9 })
  equal(unnamed.name, nil)
  equal(ffi.describe(unnamed.type).fields[2].name, "weight")
end)

case("an enum lists its values", function()
  local level = ffi.describe "enum level"
  list({ level.kind, level.base, #level.values }, { "enum", ffi.typeof "int", 2 })
  list({ level.values[1].name, level.values[1].value, level.values[2].value }, { "QUIET", -1, 4 })
end)

case("a function lists its parameters", function()
  local pointer = ffi.describe "int (*)(node *, enum level, ...)"
  local target = ffi.describe(pointer.target)
  list({ pointer.kind, target.kind, target.result, target.variadic }, { "pointer", "function", ffi.typeof "int", true })
  list(target.parameters, { ffi.typeof "node *", ffi.typeof "enum level" })
end)

case("other types", function()
  local array = ffi.describe(ffi.new "const uint8_t[3]")
  list({ array.kind, array.length, array.size, array.const, array.volatile }, { "array", 3, 3, true, false })
  list({ ffi.describe(array.element).kind, ffi.describe(array.element).signed }, { "integer", false })
  local opaque = ffi.describe "union opaque"
  list({ opaque.kind, opaque.size, opaque.fields }, { "union" })
  equal(ffi.describe("int[?]").length, nil)
end)

case("names lists what is declared, by kind", function()
  local expected = {
    typedef = "node", struct = "struct node", union = "union opaque", enum = "enum level",
    constant = "LOUD", ["function"] = "visit", variable = "visited", macro = "NODE_LIMIT",
  }
  for kind, name in pairs(expected) do
    equal(has(ffi.names(), name), true, name)
    for other in pairs(expected) do equal(has(ffi.names(other), name), other == kind, name .. " as " .. other) end
  end
  list(ffi.names "constant", { "LOUD", "QUIET" })
  raises("one of typedef, struct", ffi.names, "class")
end)
