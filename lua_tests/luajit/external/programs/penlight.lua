-- Puts Penlight to work on its own source, and prints all that it computes.
local Date, List, Map, Set = require "pl.Date", require "pl.List", require "pl.Map", require "pl.Set"
local OrderedMap = require "pl.OrderedMap"
local array2d, class, data, lexer = require "pl.array2d", require "pl.class", require "pl.data", require "pl.lexer"
local permute, pretty, seq = require "pl.permute", require "pl.pretty", require "pl.seq"
local stringx, tablex, template = require "pl.stringx", require "pl.tablex", require "pl.template"
local stringio, utils, xml = require "pl.stringio", require "pl.utils", require "pl.xml"

for _, name in ipairs { "List", "lexer", "pretty", "stringx", "tablex", "xml" } do
  local source = assert(utils.readfile("/usr/share/lua/5.1/pl/" .. name .. ".lua"))
  local counts, names = {}, List()
  for kind, text in lexer.lua(source) do
    counts[kind] = (counts[kind] or 0) + 1
    if kind == "iden" then names:append(text) end
  end
  for kind, count in tablex.sort(counts) do io.write(kind, "=", count, " ") end
  print(tablex.deepcompare(pretty.read(pretty.write(counts)), counts))
  print(List(Set.values(Set(names))):sort():join " ")
  local lines = List(stringx.splitlines(source)):map(stringx.strip)
  print(lines:filter(stringx.startswith, "---"):map(stringx.title):join "|")
end

local first, second = List { 3, 1, 2 }, List.range(1, 3)
print(first == second, first:sorted() == second, first ~= second, first:index(2), first:slice(-2), first .. second)
print(Set { 1 } < Set { 1, 2 }, Set { 1, 2 } == Set { 2, 1 }, Set { 1, 2 } * Set { 2, 3 })
print(Map { a = 1 } == Map { a = 1 })
print(OrderedMap { { z = 1 }, { a = 2 } }, seq(second):map("*", 2):filter(">", 2):copy())
for order in permute.order_iter { 1, 2, 3 } do io.write(table.concat(order), " ") end
print(pretty.write(array2d.product("*", { 1, 2 }, { 3, 4 }), ""))

local Animal = class()
function Animal:_init(name) self.name = name end
function Animal:__eq(other) return self.name == other.name end
local Cat = class(Animal)
print(Cat "a" == Cat "a", Cat "a" == Cat "b", Cat("a"):is_a(Animal))

local day, later = Date { year = 2000, month = 2, day = 28 }, Date { year = 2000, month = 2, day = 28 }
print(day == later, day < later:add { day = 2 }, Date.Format("yyyy-mm-dd"):tostring(later))

print(template.substitute("# for i = 1, 4 do if i ~= skipped then\n$(i)\n# end end\n", { skipped = 2 }))
print(require("pl.comprehension").new()("sum(x for x if x % 2 == 1)") { 1, 2, 3, 4, 5 })
print(utils.string_lambda "|a, b| a == b" (first, first))
local rows = data.read(stringio.open "id,size\n1,10\n2,30\n3,20\n")
for id, size in rows:select "id,size where size > 10 sort by size" do print(id, size) end
local document = xml.parse('<a x="1"><b>text &amp; more</b><b/></a>', false, true)
print(document, xml.compare(document, xml.clone(document)), #document:get_elements_with_name "b")

print(pcall(List.remove, 5))
print(pcall(stringx.split, {}))
print(pretty.read "{ a = = 1 }")
