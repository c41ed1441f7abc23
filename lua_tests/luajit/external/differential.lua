-- Random expressions and programs have the same value here as under LuaJIT, or are errors in both.
-- FERRULE_SEED and FERRULE_COUNT choose other ones, and more.
local check = require "check"
local shell = require "shell"

local PROGRAMS = "lua_tests/luajit/external/programs/"
local seed = tonumber(os.getenv("FERRULE_SEED") or 1)
local _, launcher = shell.commands()

local function values_under(command, path, count)
  local values = {}
  for line in shell.output(command .. " " .. PROGRAMS .. "evaluate.lua " .. shell.quote(path)):gmatch("[^\n]+") do
    values[#values + 1] = line
  end
  check.equal(#values, count, command)
  return values
end

local function compare(generate, kind, count)
  check.case(kind .. " agree with LuaJIT", function()
    shell.with_folder(function(folder)
      local chunks = generate(kind, seed, count)
      local path = shell.write_file(folder .. "/chunks", table.concat(chunks, "\n") .. "\n")
      local expected, actual = values_under("luajit -joff", path, count), values_under(launcher, path, count)
      local differences, errors = {}, 0
      for index, chunk in ipairs(chunks) do
        if expected[index] == "error" then errors = errors + 1 end
        if actual[index] ~= expected[index] then
          table.insert(differences, ("%s\n  LuaJIT: %s\n  here:   %s"):format(chunk, expected[index], actual[index]))
        end
      end
      table.sort(differences, function(first, second) return #first < #second end)
      local shortest = table.concat(differences, "\n", 1, math.min(#differences, 12))
      assert(#differences == 0, ("%d differences with seed %d:\n%s"):format(#differences, seed, shortest))
      check.truthy(errors < count * 0.7, errors .. " errors")
    end)
  end)
end

for _, suite in ipairs {
  { file = "expressions.lua", count = 5000, "casts", "initializers", "arithmetic", "comparisons", "bit operations" },
  { file = "expressions.lua", count = 500, "entries of typeinfo" },
  { file = "language.lua", count = 1500, "numbers as text", "patterns", "jumps", "protected calls", "files", "buffers" },
} do
  local generate = dofile(PROGRAMS .. suite.file)
  for _, kind in ipairs(suite) do compare(generate, kind, tonumber(os.getenv("FERRULE_COUNT") or suite.count)) end
end
