-- The C library, after its manual pages: much of POSIX is macros.
-- Needs libc6-dev.

local check = require "check"
local ffi = require "ffi"
local case, equal = check.case, check.equal

local C = ffi.import {
  "arpa/inet.h", "ctype.h", "errno.h", "fcntl.h", "math.h", "pthread.h", "sched.h", "signal.h", "string.h", "sys/select.h",
  "sys/socket.h", "sys/stat.h", "sys/sysmacros.h", "sys/time.h", "sys/wait.h", "unistd.h",
  define = { _GNU_SOURCE = true },
}

case("select(2)", function()
  local ends, watched, no_wait = ffi.new "int[2]", C.fd_set(), C["struct timeval"]()
  equal(C.pipe(ends), 0)
  local function is_readable()
    C.FD_ZERO(watched)
    C.FD_SET(ends[0], watched)
    return C.select(ends[0] + 1, watched, nil, nil, no_wait), C.FD_ISSET(ends[0], watched)
  end
  check.list({ is_readable() }, { 0, 0 })
  C.write(ends[1], "!", 1)
  check.list({ is_readable() }, { 1, 1 })
  check.list({ C.close(ends[0]), C.close(ends[1]) }, { 0, 0 })
end)

case("open(2), stat(2) and errno(3)", function()
  local path, status = os.tmpname(), C["struct stat"]()
  os.remove(path)
  check.list({ C.open(path, C.O_RDONLY), C.errno }, { -1, C.ENOENT })
  C.errno = 0
  equal(ffi.errno(), 0)
  local file = C.open(path, C.O_WRONLY + C.O_CREAT, C.S_IRUSR)
  check.list({ C.fstat(file, status), C.close(file), C.unlink(path) }, { 0, 0, 0 })
  check.list({ C.S_ISREG(status.st_mode), C.S_ISDIR(status.st_mode), status.st_mode % 512 }, { 1, 0, C.S_IRUSR })
  check.list({ C.major(C.makedev(8, 3)), C.minor(C.makedev(8, 3)) }, { 8, 3 })
end)

case("wait(2)", function()
  local status, child = ffi.new "int[1]", C.fork()
  if child == 0 then C._exit(9) end
  equal(C.waitpid(child, status, 0), child)
  check.list({ C.WIFEXITED(status[0]), C.WEXITSTATUS(status[0]), C.WIFSIGNALED(status[0]) }, { 1, 9, 0 })
end)

case("cmsg(3) passes a descriptor", function()
  local ends, byte, size = ffi.new "int[2]", ffi.new "char[1]", ffi.sizeof "int"
  equal(C.socketpair(C.AF_UNIX, C.SOCK_STREAM, 0, ends), 0)
  local data, control = C["struct iovec"](byte, 1), ffi.new("long[?]", C.CMSG_SPACE(size))
  local message = C["struct msghdr"] { msg_iov = data, msg_iovlen = 1, msg_control = control, msg_controllen = C.CMSG_SPACE(size) }
  local header = C.CMSG_FIRSTHDR(message)
  header.cmsg_level, header.cmsg_type, header.cmsg_len = C.SOL_SOCKET, C.SCM_RIGHTS, C.CMSG_LEN(size)
  local descriptor = ffi.cast("int *", C.CMSG_DATA(header))
  descriptor[0] = ends[0]
  check.list({ C.sendmsg(ends[0], message, 0), C.recvmsg(ends[1], message, 0) }, { 1, 1 })
  equal(C.CMSG_NXTHDR(message, header), nil)
  check.list({ C.close(descriptor[0]), C.close(ends[0]), C.close(ends[1]) }, { 0, 0, 0 })
end)

case("timeradd(3), CPU_SET(3) and pthread_mutex_init(3)", function()
  local timeval = C["struct timeval"]
  local sum = timeval()
  C.timeradd(timeval(1, 700000), timeval(2, 600000), sum)
  check.list({ sum.tv_sec, sum.tv_usec }, { 4, 300000 })
  local processors = C.cpu_set_t()
  C.CPU_SET(70, processors)
  check.list({ C.CPU_ISSET(70, processors), C.CPU_ISSET(6, processors), C.CPU_COUNT(processors) }, { 1, 0, 1 })
  local mutex = ffi.new(C.pthread_mutex_t, C.PTHREAD_RECURSIVE_MUTEX_INITIALIZER_NP)
  check.list({ C.pthread_mutex_lock(mutex), C.pthread_mutex_trylock(mutex) }, { 0, 0 })
end)

case("byteorder(3), isalpha(3), fpclassify(3) and signal(7)", function()
  check.list({ C.htons(0x1234), C.htobe32(1), C.toupper(97), C.isdigit(97) }, { 0x3412, 0x1000000, 65, 0 })
  check.list({ C.fpclassify(0.5), C.isfinite(math.huge), C.cbrt(8) == 2 }, { C.FP_NORMAL, 0, true })
  local address = C["struct in6_addr"]()
  check.list({ C.inet_pton(C.AF_INET6, "::1", address), C.IN6_IS_ADDR_LOOPBACK(address) }, { 1, 1 })
  check.truthy(C.SIGRTMIN > 31 and C.SIGRTMAX > C.SIGRTMIN)
end)
