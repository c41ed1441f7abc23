-- usage: lua bench/report.lua CHART (VERSION INTERPRETER MODULE_FOLDER LIBRARY_FOLDER)...
-- Runs each measurement in a process of its own, prints Markdown tables and draws the chart. scripts/bench starts it.
-- Times are those of the first Lua. Ratios are also given for its portable path, and for the other Luas.

local ROUNDS = tonumber(os.getenv "ROUNDS") or 11
local chart_path = arg[1]

---@class Setting
---@field label string
---@field lua string The command.
---@field module string
---@field folder string

---@type Setting[]
local settings = {}
for first = 2, #arg, 4 do
  local label, interpreter, module, folder = "Lua " .. arg[first], arg[first + 1], arg[first + 2], arg[first + 3]
  local lua = ("LUA_CPATH='%s/?.so;%s/?.so' %s"):format(module, folder, interpreter)
  settings[#settings + 1] = { label = label, lua = lua, module = module, folder = folder }
  if first == 2 then
    label, lua = label .. ", portable", "FERRULE_PORTABLE=1 " .. lua
    settings[2] = { label = label, lua = lua, module = module, folder = folder }
  end
end
local main = settings[1]

--- Runs the commands in turn, again and again. Each prints a list of numbers. Returns the least of each number for each
--- command: other work only ever adds time.
---@param commands string[]
---@return number[][]
local function measure_lists(commands)
  local lists = {}
  for _ = 1, ROUNDS do
    for index, command in ipairs(commands) do
      local pipe, least, count = assert(io.popen(command)), lists[index] or {}, 0
      for line in pipe:lines() do
        count = count + 1
        least[count] = math.min(least[count] or math.huge, (assert(tonumber(line), line)))
      end
      pipe:close()
      assert(count > 0 and count == #least and count == #(lists[1] or least), "this failed: " .. command)
      lists[index] = least
    end
  end
  return lists
end

--- For commands that print one number.
---@param commands string[]
---@return number[]
local function measure(commands)
  local results = measure_lists(commands)
  for index, list in ipairs(results) do results[index] = list[1] end
  return results
end

local function nanoseconds(time) return (time < 9.5 and "%.1f" or "%.0f"):format(time) end

local function row(...) print("| " .. table.concat({ ... }, " | ") .. " |") end

--- The first `texts` columns are aligned to the left, and the others to the right.
local function heading(texts, ...)
  local columns = table.concat({ ... }, " | ")
  local count = select(2, columns:gsub("|", "")) + 1
  print(("\n| %s |\n|%s%s"):format(columns, ("---|"):rep(texts), ("--:|"):rep(count - texts)))
end

--- A cell for each setting.
---@param cell fun(setting: Setting, number: integer): string
---@return string
local function for_settings(cell)
  local cells = {}
  for number, setting in ipairs(settings) do cells[number] = cell(setting, number) end
  return table.concat(cells, " | ")
end

local LABELS = for_settings(function(setting) return setting.label end)

-- The contestants are LuaJIT's interpreter, and then these three in each setting.
local INTERPRETER, BY_HAND, IMPORT, LOAD = 1, 2, 3, 4

---@param contestant integer
---@param setting integer
---@return integer
local function position(contestant, setting)
  return contestant == INTERPRETER and contestant or contestant + 3 * (setting - 1)
end

---@param script string
---@param argument string
---@return string[] commands
local function contestants(script, argument)
  local commands = { table.concat({ "luajit -joff", script, "load", main.folder, argument }, " ") }
  for _, setting in ipairs(settings) do
    for _, kind in ipairs { "binding", "import", "load" } do
      commands[#commands + 1] = table.concat({ setting.lua, script, kind, setting.folder, argument }, " ")
    end
  end
  return commands
end

---@class Sample
---@field name string
---@field times number[] One for each contestant, or 0 where it cannot take part.
---@field class? Class

---@param label string
---@param samples Sample[]
local function summarize(label, samples)
  for _, pair in ipairs {
    { IMPORT, BY_HAND, "`ffi.import`", "by hand" }, { LOAD, INTERPRETER, "`ffi.load`", "LuaJIT -joff" },
  } do
    row(("%s, %s"):format(label, pair[3]), pair[4], for_settings(function(_, setting)
      local logarithms, count, worst = 0, 0, 0
      for _, sample in ipairs(samples) do
        local ratio = sample.times[position(pair[1], setting)] / sample.times[position(pair[2], setting)]
        if ratio < math.huge then
          logarithms, count, worst = logarithms + math.log(ratio), count + 1, math.max(worst, ratio)
        end
      end
      return ("%.2f (%.2f)"):format(math.exp(logarithms / count), worst)
    end))
  end
end

---@return Sample[] # Each has one more time at the end: LuaJIT's with its compiler.
local function measure_operations()
  local samples = {}
  for number, workload in ipairs(dofile "bench/workloads.lua") do
    local commands = contestants("bench/workloads.lua", tostring(number))
    commands[#commands + 1] = commands[INTERPRETER]:gsub(" %-joff", "", 1)
    samples[number] = { name = workload.name, times = measure(commands) }
  end
  return samples
end

---@param samples Sample[]
local function report_operations(samples)
  heading(1, "Nanoseconds, " .. main.label, "By hand", "`ffi.import`", "`ffi.load`", "LuaJIT -joff", "LuaJIT")
  local bars = {}
  for number, sample in ipairs(samples) do
    local times, cells = sample.times, {}
    for index, contestant in ipairs { BY_HAND, IMPORT, LOAD, INTERPRETER, #times } do
      cells[index] = nanoseconds(times[contestant])
    end
    row(sample.name, table.concat(cells, " | "))
    local ratios = { times[IMPORT], times[INTERPRETER], times[#times] }
    for index, time in ipairs(ratios) do ratios[index] = time / times[BY_HAND] end
    bars[number] = { name = sample.name, ratios = ratios }
  end

  local chart = assert(io.open(chart_path, "w"))
  local title = ("Time relative to a hand-written binding on %s (shorter is faster)"):format(main.label)
  chart:write(dofile "bench/chart.lua"(title, { "Ferrule", "LuaJIT, interpreted", "LuaJIT, compiled" }, bars))
  chart:close()
end

local drawn = dofile(main.folder .. "/drawn.lua")

---@return Sample[]
local function measure_signatures()
  local samples, lists = {}, measure_lists(contestants("bench/signatures/time.lua", ""))
  for number, class in ipairs(drawn) do
    local times = {}
    for index, list in ipairs(lists) do times[index] = list[number] end
    samples[number] = { name = class.name, times = times, class = class }
  end
  return samples
end

---@param samples Sample[]
local function report_signatures(samples)
  local SLOWEST, covered = 5, 0
  local function ratio(sample) return sample.times[IMPORT] / sample.times[BY_HAND] end
  table.sort(samples, function(a, b) return ratio(a) > ratio(b) end)
  heading(2, "The slowest classes", "Such as", "Functions", "By hand, ns", "`ffi.import`, ns")
  for rank, sample in ipairs(samples) do
    covered = covered + sample.class.count
    if rank <= SLOWEST then
      row(("`%s`"):format(sample.name), ("`%s`"):format(sample.class.example), sample.class.count,
        nanoseconds(sample.times[BY_HAND]), nanoseconds(sample.times[IMPORT]))
    end
  end
  print(("\nThe headers have %d functions in %d classes. The %d drawn classes hold %.0f%% of the functions."):format(
    drawn.functions, drawn.classes, #drawn, 100 * covered / drawn.functions))
end

local function report_loops()
  ---@param name string Of a loop.
  ---@param start? string The command, if it is not the setting's Lua. `%s` stands for that, and then its module.
  ---@return fun(setting: Setting): string
  local function loop(name, start)
    return function(setting)
      local command = (start or "%s"):format(setting.lua, setting.module)
      return ("%s bench/loops.lua %s %s"):format(command, setting.folder, name)
    end
  end
  local function compare(label, ours, baseline_label, baseline)
    local commands = {}
    for number, setting in ipairs(settings) do
      commands[2 * number - 1], commands[2 * number] = ours(setting), baseline(setting)
    end
    local times = measure(commands)
    row(label, baseline_label, nanoseconds(times[1]), for_settings(function(_, number)
      return ("%.2f"):format(times[2 * number - 1] / times[2 * number])
    end))
  end
  local function against_interpreter(label, name, start)
    compare(label, loop(name, start), "LuaJIT -joff", loop(name, "luajit -joff"))
  end

  heading(2, "A turn of a loop", "Against", "ns", LABELS)
  against_interpreter("Six accesses to `a[i].x`", "structs")
  compare("The same in C, with `compile = true`", loop "structs_in_c", "LuaJIT", loop("structs", "luajit"))
  against_interpreter("From a table to an array", "table_to_array")
  against_interpreter("From an array to a table", "array_to_table")
  against_interpreter("Eight calls of `bit`, under the launcher", "bits", "%s '%s/ferrule'")
  for _, case in ipairs {
    { "`S_ISDIR`", "S_ISDIR" }, { "`FD_ISSET`", "FD_ISSET" }, { "An inline function of three lines", "scramble" },
  } do
    compare(case[1], loop(case[2]), "a call of it, compiled", loop("compiled_" .. case[2]))
  end
  compare("A sum of an array, in an inline function", loop "sum_inline", "Lua, on a table", loop "sum_in_lua")
end

local function report_costs()
  local function cost(name) return main.lua .. " bench/costs.lua " .. name end
  local function compare(label, format, ...)
    local values = measure { ... }
    for index, value in ipairs(values) do values[index] = format:format(value) end
    row(label, table.concat(values, " / "))
  end
  local compile = [[bash -c 'TIMEFORMAT="%3U %3S"; time cc -fsyntax-only -xc - <<<"#include <openssl/ssl.h>"' 2>&1]]

  heading(1, "Other costs", main.label)
  compare("`require \"ffi\"`", "%.2f ms", cost "require")
  compare("The module", "%.0f KB", ("echo $(($(wc -c <'%s/ffi.so') / 1000))"):format(main.module))
  compare("A cdata, beyond a userdata of its payload", "%.0f bytes", cost "header")
  compare("A field of 2 / of 1,000", "%.0f ns", cost "field 2", cost "field 1000")
  compare("`cdef` of 500 KB: Ferrule / LuaJIT", "%.1f ms", cost "cdef 500", "luajit bench/costs.lua cdef 500")
  compare("`cdef` of 5 MB", "%.1f ms", cost "cdef 5000")
  compare("The memory that 500 KB / 5 MB take", "%.1f MB", cost "cdef_memory 500", cost "cdef_memory 5000")
  compare("`<openssl/ssl.h>`: `cdef` / `import` / frozen / `cc -fsyntax-only`", "%.0f ms",
    cost "include", cost "import", cost "thaw", compile .. " | awk '{ print ($1 + $2) * 1000 }'")
  compare("Lua's share of an empty call through a namespace", "%.1f ns",
    ("%s bench/workloads.lua floor %s 1"):format(main.lua, main.folder))
end

local operations, signatures = measure_operations(), measure_signatures()
heading(2, "Time: mean (worst)", "Against", LABELS)
summarize("Operations", operations)
summarize("Signatures", signatures)
report_operations(operations)
report_signatures(signatures)
report_loops()
report_costs()
