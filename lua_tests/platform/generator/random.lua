-- Random numbers that are the same on every Lua and platform: Lehmer's generator, whose products a double holds.

local MODULUS = 2147483647

local random = {}

local state = 1

local function step()
  state = state * 48271 % MODULUS
  return state
end

--- Starts the sequence with this number. The mixing keeps those of neighbouring numbers unrelated.
function random.seed(number)
  state = number % (MODULUS - 1) + 1
  for _ = 1, 4 do state = step() * (step() % 65521 + 1) % (MODULUS - 1) + 1 end
end

--- An integer from `low` to `high`, which are less than 2^24 apart.
function random.between(low, high)
  return low + step() % (high - low + 1)
end

function random.percent(chance)
  return step() % 100 < chance
end

function random.pick(list)
  return list[random.between(1, #list)]
end

--- An integer of up to 52 bits. Those at the ends of the range come often.
function random.integer(bits, is_signed)
  local value = (step() % 2 ^ 26 * 2 ^ 26 + step() % 2 ^ 26) % 2 ^ bits
  if random.percent(6) then value = random.pick { 0, 2 ^ bits - 1, 2 ^ (bits - 1) } end
  return is_signed and value >= 2 ^ (bits - 1) and value - 2 ^ bits or value
end

--- A key of `weights`, as likely as its value says. `keys` has them all, in a fixed order.
function random.weighted(keys, weights)
  local total = 0
  for _, key in ipairs(keys) do total = total + (weights[key] or 0) end
  local rest = random.between(1, total)
  for _, key in ipairs(keys) do
    rest = rest - (weights[key] or 0)
    if rest <= 0 then return key end
  end
end

return random
