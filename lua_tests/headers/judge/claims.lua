-- States what Ferrule has read as C expressions, each of which the compiler must find true.

local ffi = require "ffi"

local claims = {}

local function digits(number)
  return (tostring(ffi.cast("uint64_t", number)))
end

local function quoted(text)
  return '"' .. text:gsub("[^%w ]", function(byte) return ("\\%03o"):format(byte:byte()) end) .. '"'
end

local CLASSES = { integer = 1, pointer = 5, real = 8 }

local function class_and_claim(value)
  if math.type(value) == "float" then
    local literal = math.abs(value) == math.huge and (value .. "()"):gsub("inf", "__builtin_inf") or ("%a"):format(value)
    return "real", value ~= value and "__builtin_isnan(@)" or "(double)(@) == " .. literal
  elseif value == nil or (type(value) == "cdata" and ffi.describe(value).kind == "pointer") then
    return "pointer", "(__UINTPTR_TYPE__)(@) == " .. digits(ffi.cast("uintptr_t", value))
  end
  return "integer", "(unsigned long long)(@) == " .. digits(value)
end

--- That `expression` has this value, and this kind of type.
function claims.result(expression, value)
  if type(value) == "string" then
    return ("!__builtin_memcmp(%s, %s, %d)"):format(expression, quoted(value), #value + 1)
  end
  local class, claim = class_and_claim(value)
  return (("%s && __builtin_classify_type(@) == %d"):format(claim, CLASSES[class]):gsub("@", { ["@"] = expression }))
end

--- Claims the value, the size and the sign of the constant or macro `name`.
function claims.value(name, value)
  local size = ffi.sizeof(("char[sizeof(%s)]"):format(name))
  local claim = ("%s && sizeof(%s) == %d"):format(claims.result(name, value), name, size)
  if type(value) == "string" or class_and_claim(value) ~= "integer" then return claim end
  -- Lua's integers hold the bits of a large unsigned one, but not its sign.
  return ("%s && ((%s) < 0) == %d"):format(claim, name, ffi.sizeof(("char[(%s) < 0]"):format(name)))
end

local function add_fields(found, name, record, prefix, base)
  for _, field in ipairs(record.fields) do
    local inner, offset = ffi.describe(field.type), base + field.offset
    local path = prefix .. (field.name or "")
    if field.name then found.words[field.name] = true end
    if field.name and field.width then
      table.insert(found.bitfields, { type = name, path = path, first = 8 * offset + field.bit, width = field.width })
    elseif field.name then
      local size = inner.size and (" && sizeof(((%s *)0)->%s) == %d"):format(name, path, inner.size) or ""
      table.insert(found.claims, ("__builtin_offsetof(%s, %s) == %d%s"):format(name, path, offset, size))
    end
    while inner.kind == "array" do inner, path = ffi.describe(inner.element), path .. "[0]" end
    if inner.fields and not inner.tag then add_fields(found, name, inner, field.name and path .. "." or path, offset) end
  end
end

--- Adds to `found` the `claims` about a type, its `bitfields`, and the `words` that no macro may replace in them.
function claims.layout(found, name, with_fields)
  local description = ffi.describe(name)
  if not description.size then return end
  found.words[name:match "%S+$"] = true
  local claim = ("sizeof(%s) == %d && _Alignof(%s) == %d"):format(name, description.size, name, description.alignment)
  local integer = description.base and ffi.describe(description.base) or description
  if integer.kind == "integer" then claim = claim .. (" && (%s)-1 %s 0"):format(name, integer.signed and "<" or ">") end
  table.insert(found.claims, claim)
  if description.fields and with_fields and (name:find " " or not description.tag) then
    add_fields(found, name, description, "", 0)
  end
end

return claims
