-- ffi.freeze: the module that it makes, and the stored format.

local check = require "check"
local ffi = require "ffi"
local case, equal, list, raises = check.case, check.equal, check.list, check.raises

local FOLDER = "lua_tests/import/frozen"

local function run(module) return assert((rawget(_G, "loadstring") or load)(module))() end

local function sample(only) return { "sample.h", path = FOLDER, lib = ffi.os ~= "Windows" and "m" or nil, only = only } end

local function check_sample(unit)
  list({ unit.ANSWER, unit.DARK, unit.LIGHT, unit.BRACKETS }, { 42, -1, 16, ']] ]=] ]==] \\ " \195\169' })
  list({ ffi.sizeof(unit["struct packed"]), ffi.offsetof(unit["struct loose"], "unix") }, { 5, 4 })
  equal(unit["struct loose"] { changed = { 9 } }.changed_seconds, 9)
  list({ unit.magnitude(-3), unit.cos(0), unit.primes[3], unit.area(unit.point(unit.ORIGIN)) }, { 3, 1, 7, 12 })
  list({ unit.LENGTH "four", unit.SHADE "DARK", unit.SUM(1), unit.SUM(1, 6, 2), unit.QUOTIENT(8, 2) }, { 4, -1, 1, 4, 4 })
  list({ ffi.string(unit.NAME_OF(12)), ffi.string(unit.home()) }, { "12", "sample.h" })
  local before = unit.CALLS
  raises("line 24 of sample.h", unit.divide, 1, 0)
  equal(unit.CALLS, before + 1)
  -- Windows' C runtime exports no snprintf.
  if ffi.os ~= "Windows" then raises("the format takes a string", unit.snprintf, nil, 0, "%s", 1) end
end

case("a frozen module gives what the import gives", function()
  local frozen = run(ffi.freeze(sample()))
  check_sample(frozen)
  list(ffi.names(frozen), ffi.names(ffi.import(sample())))
  equal(frozen.point, ffi.import(sample()).point)
end)

case("a long binding is abbreviated, and backquotes survive in any", function()
  for _, count in ipairs { 1, 10000 } do
    local lines = { '#define QUOTED "`AAKA``"' }
    for number = 1, count do lines[number + 1] = ("#define A_RATHER_LONG_NAME_%d (%d + 1)"):format(number, number) end
    local source = table.concat(lines, "\n")
    local module = ffi.freeze { source = source }
    local frozen = run(module)
    list({ frozen.QUOTED, frozen["A_RATHER_LONG_NAME_" .. count], #module < #source }, { "`AAKA``", count + 1, count > 1 })
  end
end)

case("the sample of version 1 loads", function()
  local path = FOLDER .. "/version1.lua"
  if ffi.arch == "x64" and ffi.freeze(sample()):find "target x86_64%-linux%-gnu\n" then return check_sample(dofile(path)) end
  raises("frozen for the target x86_64-linux-gnu, and this is ", dofile, path)
end)

case("the text is the same wherever the header lies, and names no folder", function()
  local module = ffi.freeze(sample())
  equal(ffi.freeze { FOLDER .. "/../frozen/sample.h", lib = sample().lib }, module)
  equal(module:match "%[=+%[.*":find("lua_tests", 1, true), nil)
  equal(run(module), run(module))
end)

case("every constant and layout of the system's headers survives", function()
  local spec = { "stdio.h", "stdlib.h", "signal.h", "time.h", "math.h", "sys/stat.h", "errno.h", "stdint.h" }
  local imported, module = ffi.import(spec), ffi.freeze(spec)
  local frozen = run(module)
  equal(module:find("/include", 1, true), nil)
  list(ffi.names(frozen), ffi.names(imported))
  local function facts(unit, name)
    local is_there, value = pcall(function() return unit[name] end)
    if ffi.type(value) == "cdata" then return select(2, pcall(ffi.sizeof, value)) end
    return is_there and ((type(value) == "number" or type(value) == "string") and value or type(value))
  end
  for _, name in ipairs(ffi.names(imported)) do
    if not name:lower():find "errno" then equal(tostring(facts(frozen, name)), tostring(facts(imported, name)), name) end
  end
end)

case("a source's own definitions still hide the C library's", function()
  local unit = run(ffi.freeze { "stddef.h", source = "int abs(int x) { return 7; } int counter;", define = { SIZE = 3 } })
  list({ unit.abs(-1), unit.counter, unit.SIZE }, { 7, 0, 3 })
end)

case("any bytes in a header stay data", function()
  for _, text in ipairs { "]]", "]=]", "]=========]", "\1\26\127", "\255\254", "\0001", "\t", "--[[ */ // ??/", "\\\\" } do
    local spec = { source = ('#define TEXT "%s"\nstatic const char *held(void) { return "%s"; }'):format("@", "@") }
    spec.source = spec.source:gsub("@", function() return text end) .. "\n#define ODD ]] os.exit(3) ' ]==]\n#define TAIL \\ /**/\n"
    local imported, module = ffi.import(spec), ffi.freeze(spec)
    local frozen = run(module)
    list({ frozen.TEXT, ffi.string(frozen.held()) }, { imported.TEXT, ffi.string(imported.held()) })
    list(ffi.names(frozen), ffi.names(imported))
    equal(run((module:gsub("\n", "\r\n"))), frozen)
  end
end)

case("'only' keeps the names, and what they need", function()
  local function kept(only) return table.concat(ffi.names(run(ffi.freeze(sample(only)))), " ") end
  equal(kept "area", "area magnitude point struct point")
  equal(kept { "ANSWER", "QUOTIENT" }, "ANSWER QUOTIENT calls divide")
  equal(kept "SHADE", "DARK LIGHT SHADE SHADE_DARK enum shade")
  equal(kept "struct loose", "changed_seconds struct loose")
  equal(kept "c*s", "calls changed_seconds cos")
  equal(kept { "^AN", "ACKETS$", "prim.s" }, "ANSWER BRACKETS primes")
  equal(run(ffi.freeze(sample "area")).area(ffi.import(sample()).point(2, -3)), 6)
  raises("'aera' in 'only' matches no name; did you mean 'area'?", ffi.freeze, sample { "cos", "aera" })
  raises("'[a' in 'only' is no pattern", ffi.freeze, sample "[a")
  raises("unknown key 'only'", ffi.import, sample "area")
end)

case("another version, another target and damage are told apart", function()
  local module = ffi.freeze(sample())
  raises("has version 2, and this Ferrule reads up to 1", run, (module:gsub("binding 1\n", "binding 2\n")))
  raises("frozen for the target vax-", run, (module:gsub("\ntarget [%w_]+", "\ntarget vax")))
  raises("its checksum is wrong", run, (module:gsub("6 %* 7", "6 * 8")))
  local text = module:match "%[=+%[\n(.*)%]=+%]"
  for length = 0, #text - 1, 7 do raises("the frozen binding is damaged", ffi.thaw, text:sub(1, length)) end
  raises("the frozen binding is damaged", ffi.thaw, text .. "\255")
  equal(ffi.thaw(text), run(module))
end)

case("what cannot be frozen", function()
  raises("these headers cannot be frozen", ffi.freeze, { source = "extern int caf\233;" })
  raises("'compile' cannot be frozen", ffi.freeze, { source = "int x;", compile = true })
  raises("no_such_header.h", ffi.freeze, "no_such_header.h")
  raises("header name or table expected, got no value", ffi.freeze)
end)
