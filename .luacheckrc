std = "max"
max_line_length = 120
include_files = { "**/*.lua", "**/*.rockspec", "bin/*", ".luacheckrc" }
files["types"] = { unused_args = false }
-- luacheck cannot read the binary literals of the last.
exclude_files = { "build", "target", "**/target", "lua_tests/luajit/spec_literals.lua" }
files["lua_tests/import/frozen"] = { max_line_length = false }

-- Tests assign to variables only to keep objects alive or to let them go, and keep a case on a line.
files["lua_tests"] = { max_line_length = 140, ignore = { "221", "241", "311" } }
