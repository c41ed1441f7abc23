std = "max"
max_line_length = 120
include_files = { "**/*.lua", "*.rockspec", "bin/ferrule", ".luacheckrc" }
files["types"] = { unused_args = false }
exclude_files = { "build", "target", "**/target" }
