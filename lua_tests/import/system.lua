-- ffi.import with the C library's own headers.

local check = require "check"
local ffi = require "ffi"

if ffi.os ~= "Linux" or not pcall(ffi.import, "stdio.h") then check.skip "it needs the headers of Linux" end

check.case("errno and the other macros work as in C", function()
  local C = ffi.import { "errno.h", "fcntl.h", "signal.h", "sys/select.h", "sys/stat.h", "sys/wait.h", "ctype.h", "math.h" }
  check.list({ C.open("/no/such/file", C.O_RDONLY), C.errno, ffi.errno() }, { -1, C.ENOENT, C.ENOENT })
  C.errno = C.EINTR
  check.list({ C.errno, ffi.errno() }, { C.EINTR, C.EINTR })
  local status, set = C["struct stat"](), C.fd_set()
  check.list({ C.stat("/", status), C.S_ISDIR(status.st_mode), C.S_ISREG(status.st_mode) }, { 0, 1, 0 })
  C.FD_ZERO(set)
  C.FD_SET(70, set)
  check.list({ C.FD_ISSET(70, set), C.FD_ISSET(71, set), C.WEXITSTATUS(3 * 256) }, { 1, 0, 3 })
  check.truthy(C.SIGRTMIN > 31 and C.isalpha(65) ~= 0 and C.isalpha(48) == 0)
  check.truthy(C.isnan(0 / 0) ~= 0 and C.isinf(1.5) == 0 and C.signbit(-1.5) ~= 0)
end)

check.case("an initializer macro makes a mutex", function()
  local C = ffi.import { "pthread.h", "errno.h" }
  local mutex = C.pthread_mutex_t(C.PTHREAD_MUTEX_INITIALIZER)
  check.list({ C.pthread_mutex_trylock(mutex), C.pthread_mutex_trylock(mutex) }, { 0, C.EBUSY })
end)

check.case("feature macros differ from unit to unit, and their types pass between them", function()
  local headers = { "stdio.h", "string.h", "sys/time.h", "time.h" }
  local plain = ffi.import(headers)
  headers.define = { _GNU_SOURCE = true }
  local gnu = ffi.import(headers)
  check.equal(type(gnu.memmem), "function")
  check.raises("missing declaration", function() return plain.strverscmp end)
  local file, now = plain.tmpfile(), plain["struct timeval"]()
  check.list({ gnu.fputc(65, file), gnu.fclose(file), gnu.gettimeofday(now, nil) }, { 65, 0, 0 })
  check.equal(plain.fileno(gnu.stderr), 2)
end)

check.case("atomics are atomic between threads", function()
  local C = ffi.import { "pthread.h", "stdatomic.h", source = [[
    static atomic_int first;
    static _Atomic long second;
    static int third;
    static inline void *work(void *unused) {
      for (int i = 0; i < 20000; i++) atomic_fetch_add(&first, 1), second += 2, __sync_fetch_and_sub(&third, 1);
      return 0;
    }
  ]] }
  local threads = ffi.new "pthread_t[4]"
  for i = 0, 3 do check.equal(C.pthread_create(threads + i, nil, C.work, nil), 0) end
  for i = 0, 3 do C.pthread_join(threads[i], nil) end
  check.list({ C.first, C.second, C.third }, { 80000, 160000, -80000 })
end)
