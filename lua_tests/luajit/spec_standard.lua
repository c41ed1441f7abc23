-- What programs written for LuaJIT expect of the standard libraries.
local check = require "check"
local ffi = require "ffi"
local case, equal, list, raises = check.case, check.equal, check.list, check.raises
local format = string.format
-- luacheck: read globals answer spec_outer table.new table.clear

case("format takes 64-bit cdata", function()
  equal(format("%d %i %u", -5LL, 9007199254740993LL, -1ULL), "-5 9007199254740993 18446744073709551615")
  equal(format("%x|%#X|%o|%+5d|%-4d|%.3d", -1LL, 255ULL, 8LL, 1LL, 2LL, 3LL), "ffffffffffffffff|0XFF|10|   +1|2   |003")
  equal(("%s%%%d %s"):format("a", 1LL, 2ULL), "a%1 2ULL")
  raises("bad argument #3", function() return (string.format("%d %d", 1LL, {})) end)
  raises("bad argument #2", function() return (string.format("%d", ffi.new("int[1]"))) end)
end)

case("format truncates fractions, and takes any value as a string", function()
  equal(format("%d %d %x %c %d", 3.9, -3.9, -1, 65.5, "7.5"), "3 -3 ffffffffffffffff A 7")
  equal(format("%s %5s %s", nil, true, setmetatable({}, { __tostring = function() return "%d" end })), "nil  true %d")
  equal(format("%s|%4s|%.2s", "a\0b", "\0", "\0%b"), "a\0b|   \0|\0%")
  equal(format("%p", check):match("[1-9a-f]%x*$"), tostring(check):lower():match("[1-9a-f]%x*$"))
end)

case("a fraction will do for an integer", function()
  list({ select(1.5, "a", "b") }, { "a", "b" })
  list({ ("a"):rep(2.5), ("a"):rep("2.5"), ("abcd"):sub(5 / 2, 3.9), string.char(65.5) }, { "aa", "aa", "bc", "A" })
  list({ ("abc"):byte(1.5, 2.5) }, { 97, 98 })
  list({ ("aba"):find("a", 2.5), ("aba"):match("..", 2.5), (("aaa"):gsub("a", "b", 2.5)) }, { 3, "ba", "bba" })
  equal(table.concat({ "a", "b", "c" }, "", 1.5, 2.5), "ab")
  list({ unpack({ 1, 2, 3 }, 2.5) }, { 2, 3 })
  equal(os.date("!%Y-%m-%d", 86400.5), "1970-01-02")
  math.randomseed(1.5)
  check.truthy(math.random(1, 2.5) >= 1)
  raises("bad argument #2", function() return (string.rep("a", {})) end)
end)

case("files take fractions too", function()
  local file = io.tmpfile() or check.skip("no temporary file")
  file:write("abcdef")
  equal(file:seek("set", 3 / 2), 1)
  equal(file:read(2.5), "bc")
  file:close()
end)

case("positions may be outside the list", function()
  local items = { "a" }
  table.insert(items, 4, "d")
  table.insert(items, 1.5, "first")
  list({ items[1], items[2] }, { "first", "a" })
  items = { "a" }
  table.insert(items, 0, "zero")
  check.truthy(items[0] == "zero" and items[1] == nil and items[2] == "a")
  items = { "a" }
  equal(table.remove(items, 5), nil)
  equal(table.remove(items, 0), nil)
  list(items, { "a" })
end)

case("a replacement may escape any character", function()
  equal((("a"):gsub("a", "%-%%-%0%.")), "-%-a.")
end)

case("tonumber with a base", function()
  list({ tonumber(644, 8), tonumber("0xff", 16), tonumber(5LL, 10), tonumber(1.5, 10) }, { 420, 255, 5, 1.5 })
  equal(tonumber("0xg", 16), nil)
end)

case("what LuaJIT took from Lua 5.2", function()
  equal(("a"):rep(3, "-"), "a-a-a")
  equal(math.log(8, 2), 3)
  list({ xpcall(math.max, print, 1, 2) }, { true, 2 })
  list({ xpcall(error, string.upper, "stop", 0) }, { false, "STOP" })
  list(table.move({ 1, 2, 3 }, 1, 2, 2), { 1, 1, 2 })
  equal(package.searchpath("support.check", "nowhere/?;lua_tests/?.lua"):gsub("\\", "/"), "lua_tests/support/check.lua")
  equal("\x41\u{e9}\z   b", "A\195\169b")
end)

case("what LuaJIT kept of Lua 5.1", function()
  equal(loadstring("return ...")(1), 1)
  list({ math.pow(2, 3), math.log10(100), math.ldexp(1, 3), math.atan2(0, 1), math.frexp(8) }, { 8, 2, 8, 0, 0.5, 4 })
  list({ table.getn { 1, 2 }, table.maxn { [7] = 1 } }, { 2, 7 })
  equal(table.foreachi({ "a", "b" }, function(index, value) return index == 2 and value or nil end), "b")
  equal(table.foreach({ key = 1 }, function(key) return key end), "key")
  equal(type(gcinfo()), "number")
end)

case("setfenv changes one function", function()
  local function first() return answer end
  local function second() return answer end
  local environment = { answer = 42 }
  equal(setfenv(first, environment), first)
  check.truthy(first() == 42 and second() == nil)
  check.truthy(getfenv(first) == environment and getfenv(second) == _G and getfenv(0) == _G and getfenv() == _G)
  equal(getfenv(setfenv(function() end, environment)), environment)
  equal((function()
    setfenv(1, environment)
    return answer
  end)(), 42)
  raises("cannot change environment", setfenv, print, {})
  raises("table expected", setfenv, first)
  raises("invalid level", getfenv, 1000)
end)

case("module", function()
  loadstring("module('spec_outer.inner', package.seeall) function twice(x) return tostring(x):rep(2) end")()
  equal(spec_outer.inner.twice(1), "11")
  equal(require("spec_outer.inner")._PACKAGE, "spec_outer.")
end)

case("newproxy", function()
  equal(type(newproxy()), "userdata")
  equal(getmetatable(newproxy(false)), nil)
  local collected = 0
  local function abandon()
    local proxy = newproxy(true)
    getmetatable(proxy).__gc = function() collected = collected + 1 end
    equal(getmetatable(newproxy(proxy)), getmetatable(proxy))
  end
  abandon()
  check.collect()
  equal(collected, 2)
  raises("boolean or proxy expected", newproxy, io.stdout)
end)

case("table.new and table.clear", function()
  local new, clear = require "table.new", require "table.clear"
  check.truthy(new == table.new and clear == table.clear)
  equal(next(new(8, 8)), nil)
  local items = { 1, 2, key = 3 }
  clear(items)
  equal(next(items), nil)
  raises("number expected", new)
  raises("table overflow", new, 2 ^ 30, 0)
  raises("table expected", clear, 1)
end)

case("jit", function()
  equal(require "jit", jit)
  list({ jit.os, jit.arch, jit.version:match("^LuaJIT 2%.1") }, { ffi.os, ffi.arch, "LuaJIT 2.1" })
  equal(math.floor(jit.version_num / 100), 201)
  jit.off(true, true)
  jit.flush()
  jit.opt.start("hotloop=10")
  jit.on()
  equal((jit.status()), check.is_luajit)
end)

case("the debug library has environments, for userdata too", function()
  local environment, proxy = { answer = 42 }, rawget(_G, "newproxy")()
  local set, get = rawget(debug, "setfenv"), rawget(debug, "getfenv")
  local read = set(load "return answer", environment)
  check.list({ read(), get(read), set(proxy, environment), get(proxy) }, { 42, environment, proxy, environment })
  check.equal(get(1), nil)
  check.raises("cannot change environment", set, 1, environment)
end)

case("the collector takes its old settings", function()
  for _, option in ipairs { "setpause", "setstepmul" } do
    check.equal(collectgarbage(option, collectgarbage(option, 400)), 400)
  end
end)
