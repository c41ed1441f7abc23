-- Callbacks need no writable code, and so work in hardened processes and after fork.

local check = require "check"
local ffi = require "ffi"

ffi.cdef [[
int fork(void);
int waitpid(int pid, int *status, int options);
void _exit(int status);
int prctl(int option, unsigned long, unsigned long, unsigned long, unsigned long);
void *mmap(void *start, size_t size, int protection, int flags, int file, long offset);
]]

local C = ffi.C
local SKIPPED = 77

if ffi.os ~= "Linux" then check.skip("the system calls are Linux's") end

local case = check.case

--- Enough callbacks to need several more pages, each checked.
local function many_callbacks()
  local callbacks = {}
  for index = 1, 5000 do callbacks[index] = ffi.cast("int (*)(int)", function(value) return value + index end) end
  for index, callback in ipairs(callbacks) do check.equal(callback(7), 7 + index) end
  return callbacks
end

local function check_permissions(callbacks)
  local code = {}
  for line in io.lines "/proc/self/maps" do
    local from, to = line:match "^(%x+)%-(%x+) r%-x"
    if from then code[#code + 1] = { tonumber(from, 16), tonumber(to, 16) } end
  end
  for _, callback in ipairs(callbacks) do
    local address, is_found = tonumber(ffi.cast("uintptr_t", callback)), false
    for _, range in ipairs(code) do is_found = is_found or (range[1] <= address and address < range[2]) end
    check.truthy(is_found, "the callback is in a read-only mapping")
  end
end

--- Runs `body` in a child process, and returns the number that it returns.
local function in_child(body)
  io.stdout:flush()
  local child = C.fork()
  if child == 0 then
    local ok, result = pcall(body)
    if not ok then io.stderr:write(tostring(result), "\n") end
    C._exit(ok and (result or 0) or 1)
  end
  local status = ffi.new "int[1]"
  check.equal(C.waitpid(child, status, 0), child)
  check.truthy(status[0] == 0 or status[0] == SKIPPED * 256, "the child ended with status " .. status[0])
  return status[0] / 256
end

case("no callback lies in writable memory", function()
  check.needs_wide_numbers()
  check_permissions(many_callbacks())
end)

case("after fork, each process has its own callbacks", function()
  local inherited = ffi.cast("int (*)(void)", function() return 1 end)
  in_child(function()
    check.equal(inherited(), 1)
    inherited:set(function() return 2 end)
    check.equal(inherited(), 2)
    many_callbacks()
    inherited:free()
  end)
  check.equal(inherited(), 1)
  many_callbacks()
end)

case("callbacks work where memory may not become executable", function()
  check.needs_wide_numbers()
  local PR_SET_MDWE, REFUSE_EXEC_GAIN, READ_WRITE_EXECUTE, PRIVATE_ANONYMOUS = 65, 1, 7, 0x22
  if (os.getenv "LD_PRELOAD" or ""):find "vgpreload" then check.skip("valgrind itself needs writable code") end
  local status = in_child(function()
    if C.prctl(PR_SET_MDWE, REFUSE_EXEC_GAIN, 0, 0, 0) ~= 0 then return SKIPPED end
    check.equal(C.mmap(nil, 4096, READ_WRITE_EXECUTE, PRIVATE_ANONYMOUS, -1, 0), ffi.cast("void *", -1))
    local callbacks = many_callbacks()
    check_permissions(callbacks)
    in_child(function() many_callbacks() end)
    check.equal(callbacks[1](1), 2)
  end)
  if status == SKIPPED then check.skip("this kernel or emulator has no PR_SET_MDWE") end
end)
