-- liburing, after io_uring(7): nearly all of it is inline functions, with atomic loads and stores.
-- Needs liburing-dev.

local check = require "check"
local ffi = require "ffi"
local case, equal = check.case, check.equal

local uring = ffi.import { "liburing.h", "unistd.h", pkg = "liburing" }

case("a request is filled in", function()
  local request, buffer = uring["struct io_uring_sqe"](), ffi.new "char[8]"
  uring.io_uring_prep_read(request, 5, buffer, 8, 100)
  check.list({ request.opcode, request.fd, request.len, request.off }, { uring.IORING_OP_READ, 5, 8, 100 })
  equal(ffi.cast("char *", request.addr), buffer + 0)
end)

case("a write goes round the ring", function()
  local ring, ends, completion = uring["struct io_uring"](), ffi.new "int[2]", ffi.new "struct io_uring_cqe *[1]"
  if uring.io_uring_queue_init(4, ring, 0) ~= 0 then check.skip "this kernel offers no io_uring" end
  uring.pipe(ends)
  local request = uring.io_uring_get_sqe(ring)
  uring.io_uring_prep_write(request, ends[1], "ring", 4, 0)
  uring.io_uring_sqe_set_data64(request, 77)
  check.list({ uring.io_uring_submit(ring), uring.io_uring_wait_cqe(ring, completion) }, { 1, 0 })
  check.list({ completion[0].res, uring.io_uring_cqe_get_data64(completion[0]), uring.io_uring_cq_ready(ring) }, { 4, 77, 1 })
  uring.io_uring_cqe_seen(ring, completion[0])
  equal(uring.io_uring_cq_ready(ring), 0)
  uring.io_uring_queue_exit(ring)
end)
