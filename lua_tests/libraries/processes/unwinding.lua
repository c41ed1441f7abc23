-- Programs that end, or leave a call, by other ways than returning. Each runs in a process of its own.

local check = require "check"
local shell = require "shell"
local with_site = require "site"

--- A case that builds `source` as the library `lib`, whose header is `declarations`, and expects this of `program`.
local function case(name, declarations, source, program, expected)
  check.case(name, with_site(function(site)
    local library = site:library("libcase.so", declarations .. "\n" .. source)
    local prologue = ("local ffi, PATH = require 'ffi', %q\nffi.cdef %q\nlib = ffi.load(PATH)\n"):format(library, declarations)
    local script = site:write("program.lua", prologue .. program)
    local interpreter = shell.quote(os.getenv "FERRULE_INTERPRETER")
    local output, status = shell.run(("ulimit -s 512; timeout 60 %s %s"):format(interpreter, shell.quote(script)))
    check.matches(output, expected)
    check.equal(status, 0)
  end))
end

case("a library's destructor gets zero from a callback after the state has closed", "void keep(int (*)(void));", [[
  #include <stdio.h>
  static int (*kept)(void);
  void keep(int (*callback)(void)) { kept = callback; }
  __attribute__((destructor)) static void farewell(void) { printf("got %d", kept()); }
]], "lib.keep(function() return #ffi.string(ffi.new('char[9]', 'seven  ')) end)", "^got [07]$")

case("threads that wait as the state closes get zeros", "void start(int (*)(void));", [[
  #include <pthread.h>
  #include <stdio.h>
  static pthread_t threads[4];
  static void *repeat(void *callback) { while (((int (*)(void))callback)()) {} return 0; }
  void start(int (*callback)(void)) { for (int i = 0; i < 4; i++) pthread_create(&threads[i], 0, repeat, callback); }
  __attribute__((destructor)) static void stop(void) {
    for (int i = 0; i < 4; i++) pthread_join(threads[i], 0);
    printf("joined");
  }
]], [[
  local count = 0
  lib.start(ffi.threadsafe("int (*)(void)", function() count = count + 1 return 1 end))
  while count < 100 do ffi.poll(1) end
]], "^joined$")

case("an ordinary callback that meets the state's own thread names ffi.threadsafe", "void start(void (*)(void), int *);", [[
  #include <pthread.h>
  #include <unistd.h>
  static void (*kept)(void);
  static void *later(void *is_done) { usleep(200000); kept(); *(volatile int *)is_done = 1; return 0; }
  void start(void (*callback)(void), int *is_done) { pthread_t thread; kept = callback; pthread_create(&thread, 0, later, is_done); }
]], [[
  local is_done = ffi.new "volatile int[1]"
  lib.start(function() print "ran" end, ffi.cast("int *", is_done))
  -- Nearly always in Lua: a thread that is stopped in a C function cannot be told from an idle one.
  repeat for _ = 1, 2e7 do end until is_done[0] == 1
]], "^ffi: [^\n]*ffi%.threadsafe\n$")

case("after C has left by luaL_error, a callback keeps off the dead coroutine", "void keep(void (*)(void)), leave(void);", [[
  int luaL_error(void *, const char *, ...);
  static void *caller, (*kept)(void);
  int note_caller(void *lua) { caller = lua; return 0; }
  int call_back(void *lua) { kept(); return 0; }
  void keep(void (*callback)(void)) { kept = callback; }
  void leave(void) { luaL_error(caller, "left"); }
]], [[
  local dead = coroutine.create(function() package.loadlib(PATH, "note_caller")() lib.leave() end)
  lib.keep(function() io.write(" ", tostring(coroutine.running() ~= dead)) end)
  io.write((select(2, coroutine.resume(dead))))
  package.loadlib(PATH, "call_back")()
  dead = nil
  for _ = 1, 3 do collectgarbage() end
  package.loadlib(PATH, "call_back")()
]], "left true")

case("a thread that is cancelled in a callback lets the others go on", "int cancel_in(void (*)(void)), give_up(void);", [[
  #include <pthread.h>
  static void *call(void *callback) { ((void (*)(void))callback)(); return 0; }
  int give_up(void) { pthread_cancel(pthread_self()); pthread_testcancel(); return 0; }
  int cancel_in(void (*callback)(void)) {
    pthread_t thread;
    void *result;
    pthread_create(&thread, 0, call, callback);
    pthread_join(thread, &result);
    return result == PTHREAD_CANCELED;
  }
]], [[
  io.write(lib.cancel_in(ffi.threadsafe("void (*)(void)", function() lib.give_up() end)))
  io.write(lib.cancel_in(ffi.threadsafe("void (*)(void)", function() io.write " ran " end)))
]], "^1 ran 0$")

case("endless recursion through large C frames is an error", "int deep(int (*)(void));", [[
  int deep(int (*callback)(void)) { volatile char room[16 << 10] = { 1 }; return callback() + room[0]; }
]], [[
  local function again() return lib.deep(again) end
  print(select(2, pcall(again)))
]], "stack overflow")
