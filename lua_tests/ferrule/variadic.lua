-- What Lua numbers become among the `...` of the C library's functions, declared by hand.
local check = require "check"
local ffi = require "ffi"
local is_windows = ffi.os == "Windows"

ffi.cdef(([[
  int snprintf(char *, size_t, const char *, ...) __asm__("%s");
  int fcntl(int, int, ...);
  int close(int);
]]):format(is_windows and "_snprintf" or "snprintf"))
local C, buffer = ffi.C, ffi.new "char[512]"

-- Twice, since the second call finds its plan another way.
local function printed(...)
  local texts = {}
  for round = 1, 2 do texts[round] = ffi.string(buffer, C.snprintf(buffer, 512, ...)) end
  check.equal(texts[1], texts[2])
  return texts[1]
end

local function needs_posix()
  if is_windows then check.skip "needs a POSIX C library" end
end

check.case("a format converts each number", function()
  check.equal(printed("%d %.1f %u %c %lx %s", -7, 2, 3.0, 65, 255, "end"), "-7 2.0 3 A ff end")
  check.equal(printed("%.1f %d", 2, 2), "2.0 2")
  check.equal(printed("%d %.1f", 2, 2), "2 2.0")
  check.equal(printed("%*d|%-*.*f|%%", 4, 1, 6, 2, 0.5), "   1|0.50  |%")
  check.equal(printed("%d %d", true, 2.9, "unused"), "1 2")
  check.equal(printed(ffi.new("char[8]", "%d"), 5), "5")
end)

check.case("a format converts number cdata", function()
  check.equal(printed("%.1f %d %ld", ffi.new("int64_t", 3), ffi.new("double", 4), ffi.new("short", -5)), "3.0 4 -5")
end)

check.case("length modifiers and positions", function()
  needs_posix()
  check.equal(printed("%hhd %hd %lld %zu %jd %td", 257, 65537, -2 ^ 40, 4, -5, -6), "1 1 -1099511627776 4 -5 -6")
  check.equal(printed("%2$.1f %1$d %3$*1$s", 3, 2, "a"), "2.0 3   a")
  check.equal(printed("%.2Lf %d", 1, 2), "1.00 2")
end)

check.case("more arguments than registers", function()
  local arguments = {}
  for index = 1, 60 do arguments[index] = index end
  check.equal(printed(("%d %g "):rep(30), check.unpack(arguments)), table.concat(arguments, " ") .. " ")
end)

check.case("%n writes through a pointer, and %m takes nothing", function()
  if ffi.os ~= "Linux" then check.skip "other systems refuse these" end
  local count = ffi.new "int[1]"
  check.equal(printed("abc%n%d", count, 4), "abc4")
  check.equal(count[0], 3)
  check.matches(printed("%m %d", 4), "%a 4$")
  for _, wrong in ipairs { 1, "text" } do check.raises("takes a pointer to an integer", printed, "%n", wrong) end
  check.raises("takes a pointer to an integer", printed, "%n", nil)
end)

check.case("arguments that do not suit the format", function()
  check.raises("bad argument #5 to 'snprintf' (value expected: the format takes 2, got 1)", printed, "%d %s", 1)
  check.raises("the format takes 1, got 0", printed, "%s")
  check.raises("the format takes 2, got 1", printed, "%*d", 1)
  check.raises("the format takes 3, got 2", printed, "%3$d", 1, 2)
  check.raises("bad argument #4 to 'snprintf' (the format takes a string, got 'number')", printed, "%s", 1)
  check.raises("the format takes a string, got 'int'", printed, "%s", ffi.new "int")
  check.raises("the format takes a number, got 'string'", printed, "%d", "1")
  check.raises("the format takes a number, got 'nil'", printed, "%f", nil)
end)

check.case("fcntl takes integers", function()
  needs_posix()
  local F_DUPFD = 0
  for _, lowest in ipairs { 40, 2 ^ 6 } do
    local copy = C.fcntl(1, F_DUPFD, lowest)
    C.close(copy)
    check.truthy(copy == lowest)
  end
end)

check.case("such a function has its declared type", function()
  local declared = ffi.typeof "int (char *, size_t, const char *, ...)"
  check.truthy(rawequal(ffi.typeof(C.snprintf), declared))
  check.truthy(ffi.istype(declared, C.snprintf))
end)
