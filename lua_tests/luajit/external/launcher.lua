-- The launcher behaves as the interpreter that it runs on.
local check = require "check"
local shell = require "shell"
local case, equal, quote = check.case, check.equal, shell.quote

local interpreter, launcher = shell.commands()
local launcher_path = arg[-1]

-- On 5.5 the interpreter is c_tests/interpreter.c, which has a fixed name and runs the launcher in no frame of its own.
local is_stand_in = check.lua_version == 55

local function normalized(output)
  if is_stand_in then output = output:gsub("^%S*/lua: ", "lua: "):gsub("\t%(%.%.%.tail calls%.%.%.%)\n", "") end
  -- Which name 5.2 finds for a global function is a matter of chance.
  return (output:gsub("'_G%.", "'"))
end

shell.with_folder(function(folder)
  local function run(command, words, input)
    return shell.run(("cd %s && printf %%s %s | %s %s"):format(quote(folder), quote(input or ""), command, words))
  end

  local function prints(expected, words, input)
    check.list({ run(launcher, words, input) }, { expected, 0 }, words)
  end

  --- The script gives the same output and exit status under both, and that status is `status`.
  local function same(status, source, words)
    shell.write_file(folder .. "/script.lua", source)
    words = words or "script.lua"
    local expected = run(interpreter, words, source)
    local output, actual_status = run(launcher, words, source)
    check.list({ normalized(output), actual_status }, { normalized(expected), status }, source)
  end

  case("it translates the script, standard input, -e and -l", function()
    shell.write_file(folder .. "/main.lua", "#!/usr/bin/env ferrule\nprint(1LL == 1, require('ffi').profile())")
    shell.write_file(folder .. "/library.lua", "print(3LL) return 4LL")
    prints("true\tluajit\n", "main.lua")
    prints("2LL\ta\n", "- a", "print(2LL, ...)")
    prints("2LL\n", "", "print(2LL)")
    prints("1LL\n3LL\n4LL\n", "-e 'print(1LL)' -l name=library -e'print(name)'")
    prints("3LL\ntrue\tluajit\n", "-llibrary -joff -O3 -- main.lua")
  end)

  case("-v and -i", function()
    local banner = _VERSION .. "  with Ferrule's luajit profile"
    prints(banner .. "\n", "-v")
    prints(banner .. "\n> 1LL\n> >> > true\n> \n", "-i", "1LL\nx =\n2LL\n=x == 2\n")
  end)

  case("bad options", function()
    for words, problem in pairs { ["-x"] = "unrecognized option '%-x'", ["-e"] = "'%-e' needs argument" } do
      local output, status = run(launcher, words)
      check.matches(output, problem .. "\nusage: ferrule")
      equal(status, 1)
    end
  end)

  case("arg and the script's arguments", function()
    local source = "print(#arg, arg[0], arg[1], arg[3], arg[-1]:sub(-1), select('#', ...), ...)"
    same(0, source, "-e x=1 script.lua 'a b' '' -v")
    same(0, source, "-e x=1 - a")
    shell.write_file(folder .. "/script.lua", "print(arg[-1], arg[-2])")
    prints(launcher_path .. "\tnil\n", "script.lua")
  end)

  case("exit codes", function()
    same(0, "return 5")
    same(7, "io.write('kept') os.exit(7)")
    same(1, "x = = 1")
    same(1, "", "missing.lua")
    equal(select(2, run(launcher, "-e 'os.exit(false)'")), 1)
  end)

  case("errors and tracebacks", function()
    same(1, "local function fail(x) if x == nil then error('stop') end end\nfail()\n")
    same(1, "local t = {}\nprint(t.a == 1, t.b.c)")
    same(1, "local a, b = {}, 1\nprint(a < b)")
    same(1, "print(('a'):rep({}))")
    same(1, "print(string.format('%d', {}))")
    same(1, "error('stop')", "-")
    same(1, "", "-e 'error(\"stop\")'")
    same(1, "", "-e 'x = = 1'")
    if not is_stand_in then
      same(1, "error({})")
      same(1, "error(setmetatable({}, { __tostring = function() return 'object' end }))")
      same(1, "", "-l missing")
    end
  end)

  case("the script is the main chunk", function()
    if check.lua_version == 51 then check.skip("5.1 counts the tail call to it as a level") end
    same(0, "print(debug.getinfo(1, 'S').what, debug.getinfo(4), pcall(debug.getlocal, 4, 1) and 1)")
  end)

  case("print writes zero bytes, and numbers as LuaJIT does", function()
    shell.write_file(folder .. "/print.lua", [[print("a\0b", setmetatable({}, { __tostring = function() return "\0" end }), 4 / 2, 0 / 0)]])
    check.list({ run(quote(launcher_path), "print.lua | tr '\\0' @") }, { "a@b\t@\t2\tnan\n", 0 })
  end)

  case("the state is closed at the end", function()
    local source = "kept = require('ffi').gc(require('ffi').new('int[1]'), function() print('closed') end) "
    same(0, source)
    same(1, source .. "error()")
  end)

  case("it runs from any folder, by the path or through a link, with no LUA_CPATH", function()
    shell.output(("ln -s %s %s"):format(quote(launcher_path), quote(folder .. "/link")))
    local on_path = "PATH=" .. quote(launcher_path:match("^(.*)/")) .. ':"$PATH" ferrule'
    for _, command in ipairs { quote(launcher_path), "./link", on_path } do
      check.list({ run("env -u LUA_CPATH " .. command, "-e 'print(1LL)'") }, { "1LL\n", 0 }, command)
    end
  end)

  case("a plain script can turn the profile on", function()
    shell.write_file(folder .. "/library.lua", "return 1LL == 1")
    check.list({ run(interpreter, [[-e 'require "ffi.luajit" print((require "library"))']]) }, { "true\n", 0 })
    check.list({ run(interpreter, [[-e 'require "ffi" print(bit, jit)']]) },
      { "nil\tnil\n", 0 })
  end)
end)
