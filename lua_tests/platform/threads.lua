-- Callbacks from threads of C's own. The workers are C in a header, which any thread may run.

local check = require "check"
local ffi = require "ffi"
local case, equal = check.case, check.equal

if ffi.os == "Windows" then check.skip("the workers are POSIX threads") end

local C = ffi.import { "pthread.h", "stdlib.h", "unistd.h", source = [[
  typedef int step(int);
  struct job { pthread_t thread; step *step; int rounds, total; _Atomic int has_started, is_done; };

  static void *work(void *argument) {
    struct job *job = argument;
    job->has_started = 1;
    for (int round = 1; round <= job->rounds; round++) job->total += job->step(round);
    job->is_done = 1;
    return 0;
  }
  static int start(struct job *job) { return pthread_create(&job->thread, 0, work, job); }
  static int finish(struct job *job) { return pthread_join(job->thread, 0), job->total; }
  static int run(struct job *job) { return start(job), finish(job); }
  static int apply(step *step, int value) { return step(value); }
]] }

local function job(step, rounds) return C["struct job"] { step = step, rounds = rounds } end

local function start(step, rounds)
  local started = job(step, rounds)
  equal(C.start(started), 0)
  return started
end

--- Waits without entering C, so that no callback gets its turn.
local function spin_until_started(started)
  repeat until started.has_started ~= 0
  local deadline = os.clock() + 0.02
  repeat until os.clock() > deadline
end

case("an ordinary callback runs on another thread while the state's own waits in C", function()
  local callback = ffi.cast("step *", function(round) return 2 * round end)
  equal(C.run(job(callback, 10)), 110)
end)

case("many threads take turns while the state's own thread works", function()
  local seen, jobs, garbage = {}, {}, {}
  local callback = ffi.threadsafe("step *", function(round)
    seen[#seen + 1] = tostring(round)
    return round
  end)
  for number = 1, 8 do jobs[number] = start(callback, 200) end
  for round = 1, 2000 do garbage[round % 50] = { C.abs(-round) } end
  for _, each in ipairs(jobs) do equal(C.finish(each), 200 * 201 / 2) end
  equal(#seen, 8 * 200)
end)

case("a caller waits for ffi.poll, which counts what ran", function()
  local count, polled = 0, 0
  local waiting = start(ffi.threadsafe("step *", function() count = count + 1 return 1 end), 5)
  spin_until_started(waiting)
  local before = count
  while count < 5 do polled = polled + ffi.poll(10) end
  check.list({ before + polled, C.finish(waiting), ffi.poll(), ffi.poll(0.01) }, { 5, 5, 0, 0 })
end)

case("a callback calls C, calls back, and waits for threads of its own", function()
  local callback
  callback = ffi.threadsafe("step *", function(round)
    if round ~= 3 then return C.apply(math.abs, -round) end
    return C.run(job(callback, 2))
  end)
  local first, second = start(callback, 4), start(callback, 4)
  check.list({ C.finish(first), C.finish(second), callback(3) }, { 10, 10, 3 })
end)

case("an error gives its thread zero, and is raised on the state's own", function()
  local callback = ffi.threadsafe("step *", function(round) return round == 2 and error "on purpose" or 10 end)
  equal(C.run(job(callback, 3)), 20)
  check.raises("on purpose", C.apply, callback, 2)
end)

case("once it is freed, waiting and later callers get zeros", function()
  local total = 0
  local callback = ffi.threadsafe("step *", function() total = total + 1 return 1 end)
  local late = job(callback, 3)
  local waiting = start(callback, 100000)
  spin_until_started(waiting)
  callback:free()
  local before = total
  check.list({ C.finish(waiting), C.run(late), total }, { before, 0, before })
end)

case("what is no function type, or no function, is refused", function()
  check.raises("function pointer type expected, got 'int'", ffi.threadsafe, "int", print)
  check.raises("function expected, got nil", ffi.threadsafe, "step *", nil)
  check.raises("cannot be variadic", ffi.threadsafe, "int (*)(int, ...)", print)
  check.raises("number expected", ffi.poll, "soon")
end)
