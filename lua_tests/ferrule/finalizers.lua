-- What a finalizer keeps alive, and the order in which finalizers run, in each profile.

local check = require "check"
local ffi = require "ffi"
local case, equal = check.case, check.equal

local function log_of(profile, body)
  local log = {}
  ffi.profile(profile)
  coroutine.wrap(body)(function(word) log[#log + 1] = word end)
  for _ = 1, 3 do check.collect() end
  ffi.profile "lua"
  return table.concat(log, " ")
end

case("finalizers run in the reverse order of ffi.gc, not of making", function()
  equal(log_of("lua", function(note)
    local objects = { ffi.new "int[1]", ffi.new "int[1]", ffi.new "int[1]" }
    for _, number in ipairs { 2, 3, 1 } do ffi.gc(objects[number], function() note(number) end) end
  end), "1 3 2")
end)

case("an object is collected though its finalizer refers to its owner", function()
  -- So many different functions also take the way that needs no weak table.
  local log = log_of("lua", function(note)
    for _ = 1, 3000 do
      local owner = { name = "x" }
      owner.handle = ffi.gc(ffi.new "int[1]", function() note(owner.name) end)
    end
  end)
  equal(#log, 2 * 3000 - 1)
end)

case("in the luajit profile a cdata outlives a finalizer that captures it", function()
  equal(log_of("luajit", function(note)
    local user, used = ffi.new "int[1]", ffi.new("int[1]", 5)
    ffi.gc(user, function() note("user of " .. used[0]) end)
    ffi.gc(used, function() note "used" end)
  end), "user of 5 used")
end)

case("a long chain of finalizers that hold each other lives as long as its head", function()
  local count, head = 0, nil
  coroutine.wrap(function()
    for _ = 1, 3000 do
      local rest = head
      head = ffi.gc(ffi.new "int[1]", function() count = count + 1 return rest end)
    end
  end)()
  check.collect()
  equal(count, 0)
  head = nil
  check.collect()
  equal(count, 3000)
end)
