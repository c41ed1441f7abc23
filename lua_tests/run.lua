-- Runs the test files named on the command line, from the root of the repository, and prints the totals.

package.path = "lua_tests/support/?.lua;" .. package.path
local check = require "check"

for _, path in ipairs(arg) do
  local ok, problem = xpcall(function() dofile(path) end, debug.traceback)
  if not ok then
    check.failed = check.failed + 1
    print(("FAIL %s, outside any case\n  %s"):format(path, tostring(problem)))
  end
end

print(("%d passed, %d failed, %d skipped"):format(check.passed, check.failed, check.skipped))
-- Success falls off the end, so that closing the state is tested too.
if check.failed > 0 or check.passed + check.skipped == 0 then os.exit(1) end
