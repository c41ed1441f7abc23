-- usage: lua bench/profile.lua VERSION INTERPRETER MODULE_FOLDER LIBRARY_FOLDER
-- Counts each workload's instructions with callgrind, and prints whose they are. scripts/bench starts it.

local version, interpreter, module, folder = ...
local OPERATIONS = 20000

--- The instructions of one operation: in all, and in Ferrule's own code.
---@param command string An interpreter.
---@param kind "import"|"load"|"binding"
---@param number integer
---@return number, number
local function count(command, kind, number)
  -- The workload reads the clock around each of its three runs, so the sixth dump is exactly the last run.
  local output, last_run = folder .. "/callgrind", ".6"
  local pipe = assert(io.popen(([[
    LUA_CPATH='%s/?.so;%s/?.so' valgrind -q --tool=callgrind --dump-before=clock --compress-strings=no \
      --callgrind-out-file='%s' %s bench/workloads.lua %s %s %d %d >/dev/null && cat '%s'
  ]]):format(module, folder, output, command, kind, folder, number, OPERATIONS, output .. last_run)))
  local total, own, is_own, is_inclusive = 0, 0, false, false
  for line in pipe:lines() do
    local cost = not is_inclusive and tonumber(line:match "^[%d*+-]+ (%d+)$" or "") or 0
    if line:find "^ob=" then is_own = line:find "/ffi%.so$" ~= nil end
    total, own, is_inclusive = total + cost, own + (is_own and cost or 0), line:find "^calls=" ~= nil
  end
  pipe:close()
  assert(total > 0, "callgrind counted nothing for " .. command)
  return total / OPERATIONS, own / OPERATIONS
end

local COLUMNS = "By hand | `ffi.import` | In Ferrule's code | `ffi.load` | LuaJIT -joff"
print(("| Instructions, Lua %s | %s |"):format(version, COLUMNS))
print "|---|--:|--:|--:|--:|--:|"
local logarithms, rows = { 0, 0, 0, 0, 0 }, 0
for number, workload in ipairs(dofile "bench/workloads.lua") do
  -- One with a count of its own takes too long under callgrind.
  if not workload.count then
    local total, own = count(interpreter, "import", number)
    local counts = {
      count(interpreter, "binding", number), total, own,
      count(interpreter, "load", number), (count("luajit -joff", "load", number)),
    }
    local cells = {}
    for index, value in ipairs(counts) do
      cells[index], logarithms[index] = ("%.0f"):format(value), logarithms[index] + math.log(value / counts[1])
    end
    rows = rows + 1
    print(("| %s | %s |"):format(workload.name, table.concat(cells, " | ")))
  end
end
local means = {}
for index, logarithm in ipairs(logarithms) do means[index] = ("**%.2f**"):format(math.exp(logarithm / rows)) end
print(("| **Geometric mean, relative** | %s |"):format(table.concat(means, " | ")))
