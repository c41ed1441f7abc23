-- require "ffi.luajit", and the functions that load source afterwards.
local check = require "check"
local ffi = require "ffi"
local case, equal, list, prints, raises = check.case, check.equal, check.list, check.prints, check.raises

local function with_file(contents, body)
  local path = os.tmpname()
  local file = assert(io.open(path, "wb"))
  file:write(contents)
  file:close()
  local ok, problem = pcall(body, path)
  os.remove(path)
  assert(ok, problem)
end

local function require_file(path)
  local saved = package.path
  package.path, package.loaded.temporary = path, nil
  local ok, result = pcall(require, "temporary")
  package.path = saved
  return ok and result or error(result, 0)
end

case("loading the profile twice is harmless", function()
  local before = { load, loadfile, string.format, bit, getmetatable("").__unm }
  package.loaded["ffi.luajit"] = nil
  equal(require "ffi.luajit", ffi)
  equal(ffi.profile(), "luajit")
  list({ load, loadfile, string.format, bit, getmetatable("").__unm }, before)
end)

case("every loader translates", function()
  prints(load("return 1LL")(), "1LL")
  prints(loadstring("return 2LL")(), "2LL")
  local pieces = { "return ", 3, "L", "L" }
  prints(load(function() return table.remove(pieces, 1) end)(), "3LL")
  with_file("return 4LL, ...", function(path)
    prints(loadfile(path)(), "4LL")
    prints(dofile(path), "4LL")
    prints(require_file(path), "4LL")
  end)
end)

case("a byte order mark, a shebang and CRLF keep the lines", function()
  for _, preamble in ipairs { "\r\n", "#!/bin/lua\r\n", "\239\187\191\n", "\239\187\191# it's 1L\n" } do
    with_file(preamble .. "local x = 1LL ==\r\n1\r\nreturn x and debug.getinfo(1, 'l').currentline", function(path)
      equal(dofile(path), 4)
    end)
  end
end)

case("chunks keep their names", function()
  local source = "return 1LL and debug.getinfo(1, 'S').source"
  list({ load(source)(), load(source, "=name")() }, { source, "=name" })
  with_file(source, function(path) list({ dofile(path), require_file(path) }, { "@" .. path, "@" .. path }) end)
end)

case("precompiled chunks pass through", function()
  local compiled = string.dump(load("return ... == 1, 2LL"))
  equal(load(compiled)(1LL), true)
  with_file(compiled, function(path) prints(select(2, dofile(path)), "2LL") end)
  with_file("#!/bin/lua\n" .. compiled, function(path) equal(loadfile(path)(1LL), true) end)
end)

case("a dumped function gets its helpers back", function()
  local function is_null(pointer) return pointer == nil and tostring(1LL) end
  equal(load(string.dump(is_null))(ffi.cast("void *", 0)), "1LL")
  equal(load(string.dump(is_null, true))(ffi.cast("void *", 0)), "1LL")
end)

case("modes and environments", function()
  equal(load("return x == 1", "=name", "t", { x = 1LL })(), true)
  with_file("return x == 1", function(path) equal(loadfile(path, "t", { x = 1LL })(), true) end)
  equal(select(2, load("return", "=name", "b")), "attempt to load a text chunk (mode is 'b')")
  equal(select(2, load(string.dump(with_file), "=name", "t")), "attempt to load a binary chunk (mode is 't')")
end)

case("failures are reported as Lua reports them", function()
  check.matches(select(2, loadfile("no/such/file")), "^cannot open no/such/file")
  raises("cannot open no/such/file", dofile, "no/such/file")
  raises("module 'no.such.module' not found", require, "no.such.module")
  raises("function expected", load, {})
  check.matches(select(2, load(function() return {} end)), "reader function must return a string")
  equal(select(2, load(function() error("stop", 0) end)):match("^stop"), "stop")
  with_file("x = = 1", function(path) raises("error loading module 'temporary' from file", require_file, path) end)
end)

case("a file may yield", function()
  if check.lua_version == 51 then check.skip("dofile cannot be resumed on 5.1") end
  with_file("return coroutine.yield(1) == 2", function(path)
    local resume = coroutine.wrap(dofile)
    list({ resume(path), resume(2LL) }, { 1, true })
  end)
end)

case("a program may change the metatable of strings", function()
  local original = getmetatable("")
  debug.setmetatable("", { __index = string, __unm = string.reverse })
  local ok, holds, negated = pcall(load("return ... == 1, -'abc'"), 1LL)
  debug.setmetatable("", original)
  list({ ok, holds, negated }, { true, true, "cba" })
  raises("attempt to", function() return -"abc" end)
  equal(-"2", -2)
end)
