-- PCRE2, after pcre2api(3): a definition chooses which of three libraries the names stand for.
-- Needs libpcre2-dev.

local check = require "check"
local ffi = require "ffi"
local case, equal = check.case, check.equal

for width, unit in pairs { [8] = "uint8_t", [16] = "uint16_t" } do
  local pcre = ffi.import { "pcre2.h", pkg = "libpcre2-" .. width, define = { PCRE2_CODE_UNIT_WIDTH = width } }

  local function units(text) return ffi.new(unit .. "[?]", #text + 1, { (text .. "\0"):byte(1, -1) }) end

  case("a match with code units of " .. width .. " bits", function()
    local problem, offset = ffi.new "int[1]", ffi.new "size_t[1]"
    local pattern = pcre.pcre2_compile(units "(\\d+)-(\\d+)", pcre.PCRE2_ZERO_TERMINATED, 0, problem, offset, nil)
    local match = ffi.gc(pcre.pcre2_match_data_create_from_pattern(pattern, nil), pcre.pcre2_match_data_free)
    equal(pcre.pcre2_match(pattern, units "pages 12-345", 12, 0, 0, match, nil), 3)
    check.list(check.elements(pcre.pcre2_get_ovector_pointer(match), 6), { 6, 12, 6, 8, 9, 12 })
    equal(pcre.pcre2_match(pattern, units "none", 4, 0, 0, match, nil), pcre.PCRE2_ERROR_NOMATCH)
    pcre.pcre2_code_free(pattern)
    equal(ffi.sizeof(pcre.PCRE2_UCHAR), math.floor(width / 8))
  end)
end
