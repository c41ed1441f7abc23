-- Queries SQLite, which hands each row to a Lua function.

local ffi = require "ffi"
local sqlite = ffi.import { "sqlite3.h", pkg = "sqlite3" }

local handle = ffi.new "sqlite3 *[1]"
assert(sqlite.sqlite3_open(":memory:", handle) == sqlite.SQLITE_OK)
local database = ffi.gc(handle[0], sqlite.sqlite3_close)

local function print_row(_, count, values, names)
  local cells = {}
  for column = 0, count - 1 do
    local value = values[column] == nil and "NULL" or ffi.string(values[column])
    cells[#cells + 1] = ffi.string(names[column]) .. "=" .. value
  end
  print(table.concat(cells, "  "))
  return 0
end

local status = sqlite.sqlite3_exec(database, [[
  CREATE TABLE planets (name TEXT, moons INTEGER, rings TEXT);
  INSERT INTO planets VALUES ('Venus', 0, NULL), ('Mars', 2, NULL), ('Neptune', 16, 'faint');
  SELECT * FROM planets WHERE moons > 0 ORDER BY moons DESC;
]], print_row, nil, nil)
if status ~= sqlite.SQLITE_OK then error(ffi.string(sqlite.sqlite3_errmsg(database))) end
