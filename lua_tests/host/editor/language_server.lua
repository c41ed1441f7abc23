-- Our definitions, and those that ffi.annotations makes, in the real Lua language server.

local check = require "check"
local ffi = require "ffi"
local shell = require "shell"
local with_site = require "site"

local SERVER = "timeout 300 " .. shell.quote(os.getenv "FERRULE_LANGUAGE_SERVER")

local function read_file(path)
  local file <close> = assert(io.open(path))
  return file:read "a"
end

local function in_workspace(body)
  return with_site(function(site)
    site:write("work/.luarc.json", '{ "runtime.version": "Lua 5.4", "workspace.preloadFileSize": 5000 }')
    site:write("work/types/ffi.lua", read_file "types/ffi.lua")
    body(site, ("%s --logpath=%s --metapath=%s"):format(SERVER, shell.quote(site:path "log"), shell.quote(site:path "meta")))
  end)
end

--- Each warning as "file:line code", in order.
local function warnings(site, server)
  local output = shell.run(("%s --check=%s --checklevel=Information"):format(server, shell.quote(site:path "work")))
  check.matches(output, "Diagnosis complete")
  local found = {}
  for place, code in output:gsub("\27%[%d*m", ""):gmatch "([%w_./-]+%.lua:%d+):%d+ %[%a+%].-%(([%a-]+)%)\n" do
    table.insert(found, place:match "[^/]*$" .. " " .. code)
  end
  table.sort(found)
  return table.concat(found, ", "), output
end

check.case("the examples and the manual get no warning", in_workspace(function(site, server)
  for path in shell.output("ls examples/*.lua examples/rock/*.lua"):gmatch "[^\n]+" do
    site:write("work/" .. path:match "[^/]*$", read_file(path))
  end
  site:write("work/types/zlib.lua", ffi.annotations { "zlib.h", module = "squeeze.zlib" })
  for path in shell.output("ls README.md docs/tutorial.md docs/reference.md docs/shipping.md"):gmatch "[^\n]+" do
    for start, block in read_file(path):gmatch "```lua\n()(.-)```" do
      site:write(("work/%s-%d.lua"):format(path:match "([^/]*)%.md$", start), block)
    end
  end
  site:write("work/callback.lua", [[
    local ffi = require "ffi"
    local callback, buffer = ffi.cast("void (*)(void)", function() end), ffi.new "char[8]"
    callback:set(print)
    callback:free()
    ffi.fill(buffer, ffi.sizeof(buffer))
  ]])
  local found, output = warnings(site, server)
  check.equal(found, "", output)
end))

check.case("a wrong argument is flagged, and right ones are not", in_workspace(function(site, server)
  site:write("work/types/zlib.lua", ffi.annotations "zlib.h")
  site:write("work/types/odd.lua", ffi.annotations { "sqlite3.h", "stdlib.h", module = "odd", source = [[
    struct until { int end, private; struct { int in; }; struct until *next; };
    int repeat(int end, int, int end_, struct until *nil);
    #define TEXT "line\nfunction("
  ]] })
  site:write("work/use.lua", [[
    local ffi, z = require "ffi", require "zlib"
    local stream, odd = z.z_stream(), ffi.import "sqlite3.h" --[=[@as odd]=]
    stream.next_in, stream.avail_in = ffi.new "char[4]", 4
    print(z.deflateInit(stream, z.Z_BEST_SPEED), z.deflate(ffi.new(z.z_stream), 0), z.crc32(0, "text", 4), z.crc32(0, nil, 0))
    odd.qsort(ffi.new "int[2]", 2, 4, function() return odd["repeat"](1, 2, 3, odd["struct until"]().next) end)
    z.deflate(stream, "finish")
    z.deflate(5, 0)
    z.deflate(stream)
    stream.avail_in = "four"
  ]])
  local found, output = warnings(site, server)
  check.equal(found, "use.lua:6 param-type-mismatch, use.lua:7 param-type-mismatch, use.lua:8 missing-parameter, "
    .. "use.lua:9 assign-type-mismatch", output)
end))

check.case("names, fields and parameters are completed", in_workspace(function(site, server)
  site:write("work/types/zlib.lua", ffi.annotations "zlib.h")
  local script = "file://" .. site:write("work/use.lua", "local z = require 'zlib'\nz.deflateI\nlocal s = z.z_stream()\ns.avail")
  shell.output("mkfifo " .. shell.quote(site:path "input"))
  local replies <close> = assert(io.popen(server .. " <" .. shell.quote(site:path "input")))
  local requests <close> = assert(io.open(site:path "input", "w"))
  local function send(fields)
    local message = '{"jsonrpc":"2.0",' .. fields .. "}"
    requests:write(("Content-Length: %d\r\n\r\n%s"):format(#message, message)):flush()
  end
  local last = 0
  local function ask(method, parameters)
    last = last + 1
    send(('"id":%d,"method":"%s","params":%s'):format(last, method, parameters))
    while true do
      local reply = replies:read(tonumber(assert(replies:read "l"):match "%d+") + 2)
      if reply:find('"id":' .. last .. '[,}]') and not reply:find '"method":' then return reply end
    end
  end
  ask("initialize", ('{"rootUri":"file://%s","capabilities":{}}'):format(site:path "work"))
  send '"method":"initialized","params":{}'
  local function completes(line, column, expected)
    local place = ('{"textDocument":{"uri":"%s"},"position":{"line":%d,"character":%d}}'):format(script, line, column)
    -- The server answers before it has read the workspace.
    for _ = 1, 300 do
      if ask("textDocument/completion", place):find(expected, 1, true) then return true end
      ffi.poll(0.2)
    end
  end
  check.truthy(completes(1, 10, "deflateInit(strm, level)"), "a macro")
  check.truthy(completes(1, 10, "deflateInit_(strm, level, version, stream_size)"), "a function")
  check.truthy(completes(3, 7, '"avail_out"'), "a field")
  send '"method":"exit"'
end))
