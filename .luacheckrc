std = "max"
max_line_length = 120
include_files = { "**/*.lua", "*.rockspec", "bin/ferrule", ".luacheckrc" }
exclude_files = { "build", "target", "**/target" }
