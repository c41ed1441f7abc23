-- How long a library stays loaded, and what happens when the state closes.

local check = require "check"
local ffi = require "ffi"
local case, equal = check.case, check.equal

local path = check.fixture_path()

ffi.cdef "extern int fx_counter, fx_primes[4]; int fx_read_counter(void);"

-- A fresh copy of the library starts its counter again.
local function is_same_copy() return ffi.load(path).fx_counter == 1234 end

for _, name in ipairs { "fx_read_counter", "fx_primes" } do
  case(name .. " keeps its library loaded, and no longer than it lives", function()
    if os.getenv "FERRULE_TARGET" == "musl" then check.skip("musl unloads no library") end
    local holder = {}
    local function load()
      local library = ffi.load(path)
      library.fx_counter, holder[1] = 1234, library[name]
    end
    load()
    check.collect()
    equal(is_same_copy(), true)
    holder[1] = nil
    check.collect()
    equal(is_same_copy(), false)
  end)
end

case("a finalizer can call a library that became garbage with it", function()
  local seen
  local function abandon()
    local holder = {}
    holder.object = ffi.gc(ffi.new "int[1]", function() seen = holder.library.fx_read_counter() end)
    holder.library = ffi.load(path)
    holder.library.fx_counter = 77
    holder.object = nil
  end
  abandon()
  check.collect()
  equal(seen, 77)
end)

case("finalizers use the whole FFI while the state closes", function()
  if os.getenv "FERRULE_TARGET" then check.skip("it starts another interpreter") end
  local first = 0
  while arg[first - 1] do first = first - 1 end
  local child = assert(io.popen(("'%s' lua_tests/support/closing.lua 2>&1; echo $?"):format(arg[first])))
  equal(child:read "*a", "late 3\nmetatype 5\nearly 7\n0\n")
  child:close()
end)

case("a library is found by the name that a linker knows", function()
  if ffi.os ~= "Linux" then check.skip("the names are Linux's") end
  ffi.cdef "void *pthread_self(void);"
  for _, name in ipairs { "pthread", "dl", "rt" } do equal(ffi.load(name).pthread_self(), ffi.C.pthread_self()) end
  check.raises("libabsent-2.0.so", ffi.load, "absent-2.0")
end)

case("fork handlers run in order, though glibc does not export pthread_atfork", function()
  if ffi.os == "Windows" then check.skip("there is no fork") end
  ffi.cdef [[
    int pthread_atfork(void (*)(void), void (*)(void), void (*)(void));
    int fork(void), waitpid(int, int *, int), raise(int);
  ]]
  local seen, status, notes = "", ffi.new "int[1]", {}
  for letter in ("abcdef"):gmatch "." do
    notes[letter] = ffi.cast("void (*)(void)", function() seen = seen .. letter end)
  end
  equal(ffi.C.pthread_atfork(notes.a, notes.b, notes.c), 0)
  equal(ffi.C.pthread_atfork(notes.d, notes.e, notes.f), 0)
  local child = ffi.C.fork()
  -- A signal, since valgrind changes the status of a process that exits with its state open.
  local SIGKILL, SIGTERM = 9, 15
  if child == 0 then ffi.C.raise(seen == "dacf" and SIGKILL or SIGTERM) end
  ffi.C.waitpid(child, status, 0)
  check.list({ seen, status[0] }, { "dabe", SIGKILL })
end)
