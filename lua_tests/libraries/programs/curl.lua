-- libcurl, after its easy interface's tutorial, on a local file.
-- Needs libcurl4-openssl-dev.

local check = require "check"
local ffi = require "ffi"
local case, equal = check.case, check.equal

local curl = ffi.import { "curl/curl.h", pkg = "libcurl" }

local function fetch(url, configure)
  local handle, pieces, size = curl.curl_easy_init(), {}, ffi.new "curl_off_t[1]"
  local receive = ffi.cast(curl.curl_write_callback, function(bytes, _, count)
    pieces[#pieces + 1] = ffi.string(bytes, count)
    return count
  end)
  equal(curl.curl_easy_setopt(handle, curl.CURLOPT_URL, url), curl.CURLE_OK)
  curl.curl_easy_setopt(handle, curl.CURLOPT_WRITEFUNCTION, receive)
  configure(handle)
  local status = curl.curl_easy_perform(handle)
  curl.curl_easy_getinfo(handle, curl.CURLINFO_SIZE_DOWNLOAD_T, size)
  curl.curl_easy_cleanup(handle)
  receive:free()
  return status, table.concat(pieces), size[0]
end

case("options take strings, callbacks and integers", function()
  equal(curl.curl_global_init(curl.CURL_GLOBAL_DEFAULT), curl.CURLE_OK)
  local path = os.tmpname()
  local file = assert(io.open(path, "w"))
  file:write "0123456789"
  file:close()
  local function skip_six(handle) curl.curl_easy_setopt(handle, curl.CURLOPT_RESUME_FROM_LARGE, 6) end
  check.list({ fetch("file://" .. path, skip_six) }, { curl.CURLE_OK, "6789", 4 })
  os.remove(path)
  equal(fetch("file://" .. path, skip_six), curl.CURLE_FILE_COULDNT_READ_FILE)
  equal(curl.CURL_AT_LEAST_VERSION(7, 55, 0), 1)
end)
