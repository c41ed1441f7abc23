-- SQLite, after its introduction: a prepared statement, and a function of our own.
-- Needs libsqlite3-dev.

local check = require "check"
local ffi = require "ffi"
local case, equal = check.case, check.equal

local sql = ffi.import { "sqlite3.h", pkg = "sqlite3" }

case("a statement calls Lua", function()
  local database, statement = ffi.new "sqlite3 *[1]", ffi.new "sqlite3_stmt *[1]"
  equal(sql.sqlite3_open(":memory:", database), sql.SQLITE_OK)
  sql.sqlite3_create_function(database[0], "reverse", 1, sql.SQLITE_UTF8, nil, function(context, _, values)
    sql.sqlite3_result_text(context, ffi.string(sql.sqlite3_value_text(values[0])):reverse(), -1, sql.SQLITE_TRANSIENT)
  end, nil, nil)
  local query = ffi.gc(sql.sqlite3_mprintf("SELECT reverse(%Q || ?) || %d", "it's ", 5), sql.sqlite3_free)
  equal(sql.sqlite3_prepare_v2(database[0], query, -1, statement, nil), sql.SQLITE_OK)
  sql.sqlite3_bind_text(statement[0], 1, "Lua", -1, sql.SQLITE_TRANSIENT)
  equal(sql.sqlite3_step(statement[0]), sql.SQLITE_ROW)
  equal(ffi.string(sql.sqlite3_column_text(statement[0], 0)), "auL s'ti5")
  check.list({ sql.sqlite3_finalize(statement[0]), sql.sqlite3_close(database[0]) }, { sql.SQLITE_OK, sql.SQLITE_OK })
end)
