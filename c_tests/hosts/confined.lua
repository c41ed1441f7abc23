-- Texts that ask for unbounded stack or memory, for confined.c to run beside lua_tests/ferrule/limits.lua.

local check = require "check"
local ffi = require "ffi"
local case, equal, raises = check.case, check.equal, check.raises

case("the stack and the memory are as small as is claimed", function()
  ffi.cdef "#define _GNU_SOURCE\n#include <pthread.h>"
  local attributes, size = ffi.new "pthread_attr_t", ffi.new "size_t[1]"
  ffi.C.pthread_getattr_np(ffi.C.pthread_self(), attributes)
  ffi.C.pthread_attr_getstacksize(attributes, size)
  equal(size[0], 256 * 1024)
  raises("not enough memory", ffi.new, "char[?]", 2 ^ 30)
end)

local function nested(opener, middle, closer) return opener:rep(100000) .. middle .. closer:rep(100000) end

case("declarations nest only so deep", function()
  for _, text in ipairs {
    "int " .. nested("(", "a", ")") .. ";",
    nested("struct { ", "int a;", "} a;"),
    "int a[" .. nested("sizeof(struct { int a : ", "1", "; })") .. "];",
    "#if " .. nested("(", "1", ")") .. "\n#endif",
    "int a[" .. nested("1 || 1 && 1 | 1 + (", "1", ")") .. "];",
    "int a[" .. nested("__builtin_expect(", "1", ", 0)") .. "];",
    "int a[" .. nested("_Generic(1, default: ", "1", ")") .. "];",
  } do
    raises("nested too deeply", ffi.cdef, text)
  end
end)

case("bodies nest and recur only so deep", function()
  local function define(body) return ffi.import { source = "static int f(int x) { " .. body .. " }" }.f end
  for _, parts in ipairs {
    { "f(", "x", ")" }, { "({", "x", ";})" }, { "(int){", "x", "}" }, { "x + x * (", "x", ")" }, { "x = ", "x", "" },
    { "__builtin_choose_expr(1, ", "x", ", 0)" }, { "__sync_fetch_and_add(&x, ", "1", ")" }, { "(&x)[", "0", "]" },
  } do
    raises("too deeply", define, "return " .. parts[1]:rep(1000) .. parts[2] .. parts[3]:rep(1000) .. ";")
  end
  raises("too deeply", define, ("for (;;) switch (x) case 1: "):rep(1000) .. ";")
  raises("stack overflow", define "return f(x) + 1;", 1)
  raises("stack overflow", define "int (*volatile self)(int) = f; return self(x) + 1;", 1)
end)

case("macros and headers grow only so far", function()
  local doubling = "#define m0 1 +\n"
  for level = 1, 40 do doubling = doubling .. ("#define m%d m%d m%d\n"):format(level, level - 1, level - 1) end
  raises("the limit is", ffi.cdef, doubling .. "int a[m40 1];")
  raises("the limit is", ffi.cdef, "#define f(x) x x\nint a[" .. ("f("):rep(40) .. "1 +" .. (")"):rep(40) .. " 1];")
  raises("the limit is", ffi.cdef, "#define p(x) q(x##x)\n#define q(x) x\n#define d(x) p(x)\nint "
    .. ("d("):rep(40) .. "a" .. (")"):rep(40) .. ";")
  raises("the limit is", ffi.cdef, "#define f(x) x\nint a[" .. nested("f(", "1", ")") .. "];")

  local path = os.tmpname()
  local header = assert(io.open(path, "w"))
  header:write(("#include %q\n"):format(path):rep(2))
  header:close()
  local _, problem = pcall(ffi.cdef, ("#include %q"):format(path))
  os.remove(path)
  check.matches(problem, "the limit is")
  equal(ffi.sizeof "int32_t[2]", 8)
end)

case("translated source nests only so deep", function()
  require "ffi.luajit"
  for _, source in ipairs {
    "return " .. nested("(", "a == 1LL", ")"),
    "return " .. nested("{", "a == nil", "}"),
    nested("do ", "a = 1LL ", "end "),
    "return " .. nested("function() return ", "a == nil ", "end "),
  } do
    local chunk, problem = load(source)
    equal(chunk, nil)
    check.truthy(problem:find "overflow" or problem:find "levels", problem)
  end
  equal(tostring(load("return " .. ("("):rep(150) .. "1LL" .. (")"):rep(150))()), "1LL")
end)
