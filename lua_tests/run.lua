-- Runs the test files named on the command line, from the root of the repository, and prints the totals.

package.path = "lua_tests/support/?.lua;" .. package.path
local check = require "check"

for _, path in ipairs(arg) do check.file(path) end

print(("%d passed, %d failed, %d skipped"):format(check.passed, check.failed, check.skipped))
-- Success falls off the end, so that closing the state is tested too.
if check.failed > 0 or #arg == 0 then os.exit(1) end
