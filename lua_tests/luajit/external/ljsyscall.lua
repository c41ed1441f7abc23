-- Debian's lua-ljsyscall, as it is installed. Everything happens in a temporary folder.
local check = require "check"
local shell = require "shell"
local case, equal = check.case, check.equal

package.path = package.path .. ";/usr/share/lua/5.1/?.lua"
local ffi = require "ffi"
local S = require "syscall"
local t, c = S.t, S.c

local function write_file(path, text)
  local file = assert(S.open(path, "creat, wronly, trunc", "rusr, wusr"))
  equal(file:write(text), #text)
  assert(file:close())
end

shell.with_folder(function(folder)
  case("files", function()
    local file = assert(S.open(folder .. "/file", "creat, rdwr, excl", "rusr, wusr"))
    equal(file:write("hello, world"), 12)
    equal(file:seek(7, "set"), 7)
    equal(file:read(nil, 64), "world")
    equal(file:pwrite("J", 1, 0), 1)
    local buffer = t.buffer(5)
    equal(file:pread(buffer, 5, 0), 5)
    equal(ffi.string(buffer, 5), "Jello")
    equal(file:writev { "a", "bc" }, 3)
    assert(file:close())
    equal(shell.output("cat " .. shell.quote(folder .. "/file")), "Jello, worldabc")
  end)

  case("errors", function()
    local file, problem = S.open(folder .. "/missing", "rdonly")
    equal(file, nil)
    equal(problem.NOENT, true)
    equal(tostring(problem), "No such file or directory")
  end)

  case("stat and links", function()
    write_file(folder .. "/sized", "12345")
    assert(S.chmod(folder .. "/sized", "0640"))
    assert(S.symlink("sized", folder .. "/link"))
    local status = assert(S.stat(folder .. "/link"))
    check.list({ status.size, status.isreg, status.isdir, status.nlink }, { 5, true, false, 1 })
    equal(status.mode % 512, tonumber("640", 8))
    equal(status.ino, tonumber(shell.output("stat -c %i " .. shell.quote(folder .. "/sized"))))
    equal(assert(S.lstat(folder .. "/link")).islnk, true)
    equal(S.readlink(folder .. "/link"), "sized")
    assert(S.truncate(folder .. "/sized", 2 ^ 32 + 1))
    equal(S.stat(folder .. "/sized").size, 2 ^ 32 + 1)
  end)

  case("directories", function()
    local directory = folder .. "/directory"
    assert(S.mkdir(directory, "rwxu"))
    write_file(directory .. "/a", "")
    write_file(directory .. "/b", "")
    assert(S.rename(directory .. "/b", directory .. "/c"))
    local names = {}
    for name in S.util.ls(directory) do names[#names + 1] = name end
    table.sort(names)
    check.list(names, { ".", "..", "a", "c" })
    equal(select(2, S.rmdir(directory)).NOTEMPTY, true)
    assert(S.unlink(directory .. "/a") and S.unlink(directory .. "/c") and S.rmdir(directory))
    equal(S.stat(directory), nil)
  end)

  case("pipes and poll", function()
    local _, _, reader, writer = assert(S.pipe())
    local watched = t.pollfds { { fd = reader, events = "in" } }
    equal(S.poll(watched, 0), 0)
    equal(writer:write("ping"), 4)
    equal(S.poll(watched, 1000), 1)
    equal(watched.pfd[0].IN, true)
    equal(reader:read(nil, 16), "ping")
    assert(writer:close())
    equal(reader:read(nil, 16), "")
    assert(reader:close())
  end)

  case("mmap", function()
    write_file(folder .. "/mapped", "abcdef")
    local file = assert(S.open(folder .. "/mapped", "rdwr"))
    local memory = assert(S.mmap(nil, 6, "read, write", "shared", file, 0))
    ffi.cast("char *", memory)[1] = ("X"):byte()
    assert(S.msync(memory, 6, "sync") and S.munmap(memory, 6))
    equal(file:read(nil, 16), "aXcdef")
    assert(file:close())
    local nothing, problem = S.mmap(nil, 0, "read", "private, anonymous", -1, 0)
    equal(nothing, nil)
    equal(problem.errno, c.E.INVAL)
  end)

  case("time", function()
    local before = os.time()
    local seconds = { assert(S.clock_gettime("realtime")).sec, assert(S.gettimeofday()).sec, S.time() }
    for _, second in ipairs(seconds) do check.truthy(second >= before and second <= os.time() + 1) end
    local start = S.clock_gettime("monotonic").time
    assert(S.nanosleep(0.002))
    check.truthy(S.clock_gettime("monotonic").time > start)
    equal(t.timespec(1.5).nsec, 500000000)
  end)
end)
