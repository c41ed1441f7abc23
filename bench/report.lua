-- usage: lua bench/report.lua VERSION INTERPRETER MODULE_FOLDER LIBRARY_FOLDER CHART
-- Runs each measurement in a process of its own, prints Markdown tables and draws the chart. scripts/bench starts it.

local version, interpreter, module, folder, chart_path = ...
local ROUNDS = tonumber(os.getenv "ROUNDS") or 15

local lua = ("LUA_CPATH='%s/?.so;%s/?.so' %s"):format(module, folder, interpreter)

--- Runs the commands in turn, again and again, and returns each one's least result: other work only ever adds time.
---@param commands string[]
---@return number[]
local function measure(commands)
  local least = {}
  for _ = 1, ROUNDS do
    for index, command in ipairs(commands) do
      local pipe = assert(io.popen(command))
      local result = assert(tonumber(pipe:read "*a"), "this failed: " .. command)
      least[index] = math.min(least[index] or math.huge, result)
      pipe:close()
    end
  end
  return least
end

local function row(...) print("| " .. table.concat({ ... }, " | ") .. " |") end

local function heading(...)
  print()
  row(...)
  print("|---|" .. ("--:|"):rep(select("#", ...) - 1))
end

---@param number integer
---@return string[] commands For the binding, Ferrule, its portable path, and LuaJIT without and with its JIT.
local function contestants(number)
  local by_ffi = (" bench/workloads.lua ffi %s %d"):format(folder, number)
  return {
    ("%s bench/workloads.lua binding %s %d"):format(lua, folder, number),
    lua .. by_ffi,
    "FERRULE_PORTABLE=1 " .. lua .. by_ffi,
    "luajit -joff" .. by_ffi,
    "luajit" .. by_ffi,
  }
end

local function report_workloads()
  heading("Nanoseconds, Lua " .. version, "By hand", "Ferrule", "Portable path", "LuaJIT -joff", "LuaJIT")
  local workloads, logarithms, chart_rows = dofile "bench/workloads.lua", {}, {}
  for number, workload in ipairs(workloads) do
    local times, cells = measure(contestants(number)), {}
    for index, time in ipairs(times) do
      cells[index] = (time < 9.5 and "%.1f" or "%.0f"):format(time)
      logarithms[index] = (logarithms[index] or 0) + math.log(time / times[1]) / #workloads
    end
    row(workload.name, table.concat(cells, " | "))
    local ratios = { times[2] / times[1], times[4] / times[1], times[5] / times[1] }
    chart_rows[number] = { name = workload.name, ratios = ratios }
  end
  local means = {}
  for index, logarithm in ipairs(logarithms) do means[index] = ("**%.2f**"):format(math.exp(logarithm)) end
  row("**Geometric mean, relative**", table.concat(means, " | "))

  local chart = assert(io.open(chart_path, "w"))
  local title = ("Time relative to a hand-written binding on Lua %s (shorter is faster)"):format(version)
  chart:write(dofile "bench/chart.lua"(title, { "Ferrule", "LuaJIT's interpreter", "LuaJIT's JIT" }, chart_rows))
  chart:close()
end

local function report_costs()
  local function cost(name) return lua .. " bench/costs.lua " .. name end
  local function compare(label, format, ...)
    local values = measure { ... }
    for index, value in ipairs(values) do values[index] = format:format(value) end
    row(label, table.concat(values, " / "))
  end
  local compile = [[bash -c 'TIMEFORMAT="%3U %3S"; time cc -fsyntax-only -xc - <<<"#include <openssl/ssl.h>"' 2>&1]]
  local empty_call = contestants(1)

  heading("Other costs", "")
  compare("`require \"ffi\"`", "%.2f ms", cost "require")
  compare("The module", "%.0f KB", ("wc -c <'%s/ffi.so' | awk '{ print $1 / 1000 }'"):format(module))
  compare("A cdata, beyond a userdata of its payload", "%.0f bytes", cost "header")
  compare("A field of 2 / of 1,000", "%.0f ns", cost "field 2", cost "field 1000")
  compare("`cdef` of 500 KB: Ferrule / LuaJIT", "%.1f ms", cost "cdef 500", "luajit bench/costs.lua cdef 500")
  compare("`cdef` of 5 MB", "%.1f ms", cost "cdef 5000")
  compare("The memory that 500 KB / 5 MB take", "%.1f MB", cost "cdef_memory 500", cost "cdef_memory 5000")
  compare("`#include <openssl/ssl.h>`: Ferrule / `cc -fsyntax-only`", "%.0f ms",
    cost "include", compile .. " | awk '{ print ($1 + $2) * 1000 }'")
  compare("Lua's share of an empty call through any FFI", "%.1f ns", (empty_call[1]:gsub(" binding ", " floor ")))
end

report_workloads()
report_costs()
