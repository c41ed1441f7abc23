-- usage: LUA bench/workloads.lua import|load|binding|floor FOLDER NUMBER [OPERATIONS]
-- Prints the nanoseconds that one operation of a workload takes. Without arguments it returns the workloads.

---@class Workload
---@field name string
---@field count? integer How many operations make one run.
---@field run fun(count: integer): boolean Says whether the result was right.
---@field prepare? fun()

local kind, folder, chosen, operations = ...
local ROWS = 200000
local C, sqlite, Item, Extent, Wide, items, bytes, new_bytes, as_item, to_string, to_number, width, as_callback
local prepare, statement, text_of

local function open_libraries(ffi)
  local library = folder .. "/liblibrary.so"
  if kind == "import" then
    return ffi.import { "stdint.h", "library.h", path = "bench", lib = library },
      ffi.import { "sqlite3.h", lib = "sqlite3" }
  end
  local header = assert(io.open "bench/library.h")
  ffi.cdef(header:read "*a" .. [[
    typedef struct sqlite3 sqlite3;
    typedef struct sqlite3_stmt sqlite3_stmt;
    int sqlite3_open(const char *, sqlite3 **), sqlite3_exec(sqlite3 *, const char *, void *, void *, char **);
    int sqlite3_prepare_v2(sqlite3 *, const char *, int, sqlite3_stmt **, const char **);
    int sqlite3_step(sqlite3_stmt *), sqlite3_reset(sqlite3_stmt *), sqlite3_column_int(sqlite3_stmt *, int);
    double sqlite3_column_double(sqlite3_stmt *, int);
    const char *sqlite3_column_text(sqlite3_stmt *, int);
  ]])
  header:close()
  return ffi.load(library), ffi.load "sqlite3"
end

local function use_ffi()
  local ffi = require "ffi"
  C, sqlite = open_libraries(ffi)
  Item = ffi.metatype("item", { __index = { cost = C.item_cost } })
  Extent, Wide = ffi.typeof "extent", ffi.typeof "uint64_t"
  items, bytes = ffi.new("item[?]", 256), ffi.new("uint8_t[?]", 256)
  to_string, to_number, text_of = ffi.string, tonumber, ffi.string
  width = function(extent) return extent.width end
  as_callback = function(action) return ffi.cast("int (*)(int, int)", action) end
  new_bytes = function(count)
    local new, made = ffi.new, nil
    for index = 1, count do made = new("uint8_t[?]", 24 + index % 8) end
    return made
  end
  as_item = function(count)
    local cast, source, pointer = ffi.cast, bytes, nil
    for _ = 1, count do pointer = cast("item *", source) end
    return pointer
  end
  prepare = function(script, query)
    local database, prepared = ffi.new "sqlite3 *[1]", ffi.new "sqlite3_stmt *[1]"
    assert(sqlite.sqlite3_open(":memory:", database) == 0)
    assert(sqlite.sqlite3_exec(database[0], script, nil, nil, nil) == 0)
    assert(sqlite.sqlite3_prepare_v2(database[0], query, -1, prepared, nil) == 0)
    return prepared[0]
  end
end

local function use_binding()
  C = require "binding"
  sqlite, Item, Extent, Wide, items, bytes = C, C.item, C.extent, C.wide, C.items(256), C.bytes(256)
  to_string, to_number, width, prepare = C.string, C.number, C.width, C.prepare
  as_callback = function(action) return action end
  new_bytes = function(count)
    local new, made = C.bytes, nil
    for index = 1, count do made = new(24 + index % 8) end
    return made
  end
  as_item = function(count)
    local cast, source, pointer = C.as_item, bytes, nil
    for _ = 1, count do pointer = cast(source) end
    return pointer
  end
end

---@type Workload[]
local workloads = {
  { name = "call: no arguments", run = function(count)
    local library = C
    for _ = 1, count do library.touch() end
    return true
  end },
  { name = "call: three ints", run = function(count)
    local library, value = C, 0
    for index = 1, count do value = library.clamp(index, 0, 100) end
    return value == 100
  end },
  { name = "call: six mixed", run = function(count)
    local library, value = C, 0
    for _ = 1, count do value = library.blend(1.5, 3.5, 0.5, 4, 1, "label") end
    return value == 8.5
  end },
  { name = "call: string", run = function(count)
    local library, value = C, 0
    for _ = 1, count do value = library.initial "Antwerp" end
    return value == 65
  end },
  { name = "call: pointer", run = function(count)
    local library, item, value = C, Item(1, 2, 3, 4), 0
    for _ = 1, count do value = library.item_cost(item) end
    return value == 8
  end },
  { name = "call: returns pointer", run = function(count)
    local library, item, same = C, Item(1, 2, 3, 4), nil
    for _ = 1, count do same = library.item_self(item) end
    return same.id == item.id
  end },
  { name = "call: struct by value", run = function(count)
    local library, extent = C, Extent(0, 0)
    for _ = 1, count do extent = library.extent_grow(extent, 1) end
    return width(extent) == count
  end },
  { name = "call: variadic", run = function(count)
    local library, value = C, 0
    for _ = 1, count do value = library.total(3, 0.5, 1.5, 2.5) end
    return value == 4.5
  end },
  { name = "callback", run = function(count)
    return C.fold(as_callback(function(state, value) return state + value end), count) == count
  end },
  { name = "method", run = function(count)
    local item, value = Item(1, 2, 3, 4), 0
    for _ = 1, count do value = item:cost() end
    return value == 8
  end },
  { name = "field read", run = function(count)
    local item, sum = Item(1, 2, 3, 4), 0
    for _ = 1, count do sum = sum + item.weight end
    return sum == 4 * count
  end },
  { name = "field write", run = function(count)
    local item = Item(1, 2, 3, 4)
    for index = 1, count do item.weight = index end
    return item.weight == count
  end },
  { name = "bitfield update", run = function(count)
    local item = Item(1, 2, 0, 4)
    for _ = 1, count do item.level = item.level + 1 end
    return item.level == count % 4096
  end },
  { name = "array update", run = function(count)
    local array, before = bytes, bytes[40]
    for _ = 1, count do array[40] = array[40] + 1 end
    return array[40] == (before + count) % 256
  end },
  { name = "array of structs", run = function(count)
    local array, sum = items, 0
    array[9].weight = 1
    for index = 1, count do sum = sum + array[index % 10].weight end
    return sum == count / 10
  end },
  { name = "new struct", run = function(count)
    local new, item = Item, nil
    for index = 1, count do item = new(index, 2, 3, 4) end
    return item.id == count
  end },
  { name = "new array by name", run = function(count) return new_bytes(count)[23] == 0 end },
  { name = "cast", run = function(count) return as_item(count).id == 0 end },
  { name = "pointer arithmetic", run = function(count)
    local first, moved = C.item_self(items[0]), nil
    items[3].weight = 5
    for _ = 1, count do moved = first + 3 end
    return moved.weight == 5
  end },
  { name = "64-bit arithmetic", run = function(count)
    local sum = Wide(0)
    for _ = 1, count do sum = sum + 3 end
    return to_number(sum) == 3 * count
  end },
  { name = "to string", run = function(count)
    local convert, source, text = to_string, bytes, nil
    for _ = 1, count do text = convert(source, 12) end
    return #text == 12
  end },
  { name = "SQLite row", count = ROWS, prepare = function()
    statement = prepare(([[
      CREATE TABLE rows AS WITH RECURSIVE series(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM series WHERE n < %d)
      SELECT n, n / 2.0 AS half, 'row' || (n %% 10) AS label FROM series
    ]]):format(ROWS), "SELECT * FROM rows")
  end, run = function(count)
    local library, query, convert, has_row, sum = sqlite, statement, text_of, 100, 0
    while library.sqlite3_step(query) == has_row do
      local label = library.sqlite3_column_text(query, 2)
      if convert then label = convert(label) end
      sum = sum + library.sqlite3_column_int(query, 0) - 2 * library.sqlite3_column_double(query, 1) + #label
    end
    library.sqlite3_reset(query)
    return sum == 4 * count
  end },
}

if not chosen then return workloads end

if kind == "import" or kind == "load" then use_ffi() else use_binding() end
if kind == "floor" then C = C.empty_namespace end

local workload = workloads[tonumber(chosen)]
local count, best = workload.count or tonumber(operations) or 100000, math.huge
if workload.prepare then workload.prepare() end
for _ = 1, workload.count and 1 or 3 do
  collectgarbage()
  local start = os.clock()
  assert(workload.run(count), "wrong result")
  best = math.min(best, os.clock() - start)
end
print(best / count * 1e9)
