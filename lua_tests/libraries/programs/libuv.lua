-- libuv, after its guide: a timer with user data, and a request.
-- Needs libuv1-dev.

local check = require "check"
local ffi = require "ffi"
local case, equal = check.case, check.equal

local uv = ffi.import { "uv.h", pkg = "libuv" }

case("a repeating timer", function()
  local loop, timer, state = uv.uv_loop_t(), uv.uv_timer_t(), { ticks = 0 }
  local handle = ffi.handle(state)
  check.list({ uv.uv_loop_init(loop), uv.uv_timer_init(loop, timer) }, { 0, 0 })
  timer.data = handle
  uv.uv_timer_start(timer, function(self)
    local own = ffi.fromhandle(self.data)
    own.ticks = own.ticks + 1
    if own.ticks == 3 then uv.uv_close(ffi.cast("uv_handle_t *", self), nil) end
  end, 0, 1)
  check.list({ uv.uv_run(loop, uv.UV_RUN_DEFAULT), uv.uv_loop_close(loop), ffi.fromhandle(handle).ticks }, { 0, 0, 3 })
end)

case("a file's status", function()
  local request = uv.uv_fs_t()
  check.list({ uv.uv_fs_stat(nil, request, ".", nil), uv.S_ISDIR(request.statbuf.st_mode) }, { 0, 1 })
  uv.uv_fs_req_cleanup(request)
  equal(ffi.string(uv.uv_err_name(uv.uv_fs_stat(nil, request, "no such file", nil))), "ENOENT")
end)
