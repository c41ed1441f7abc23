rockspec_format = "3.0"
package = "squeeze"
version = "1.0-1"

-- `luarocks make` builds from this folder, once `make` has frozen the binding.
source = { url = "squeeze-1.0.tar.gz" }
description = { summary = "An example of a rock that holds a frozen binding", license = "MIT" }
dependencies = { "lua >= 5.1", "ferrule-lua" }

build = {
  type = "builtin",
  modules = { squeeze = "squeeze.lua", ["squeeze.zlib"] = "squeeze/zlib.lua" },
  copy_directories = { "types" },
}
