-- OpenSSL, after its manual pages: digests, memory BIOs, big numbers, stacks and a TLS context.
-- Needs libssl-dev.

local check = require "check"
local ffi = require "ffi"
local case, equal = check.case, check.equal

local ssl = ffi.import { "openssl/ssl.h", "openssl/evp.h", "openssl/bn.h", "openssl/err.h", pkg = "openssl" }

case("EVP_DigestInit(3)", function()
  local context, digest, size = ssl.EVP_MD_CTX_new(), ffi.new("unsigned char[?]", ssl.EVP_MAX_MD_SIZE), ffi.new "unsigned[1]"
  equal(ssl.EVP_DigestInit_ex(context, ssl.EVP_get_digestbynid(ssl.NID_sha256), nil), 1)
  ssl.EVP_DigestUpdate(context, "abc", 3)
  ssl.EVP_DigestFinal_ex(context, digest, size)
  equal(size[0], ssl.EVP_MD_CTX_size(context))
  ssl.EVP_MD_CTX_destroy(context)
  local hexadecimal = ssl.OPENSSL_buf2hexstr(digest, 4)
  equal(ffi.string(hexadecimal), "BA:78:16:BF")
  ssl.OPENSSL_free(hexadecimal)
end)

case("BIO_f_base64(3)", function()
  local memory, contents = ssl.BIO_new(ssl.BIO_s_mem()), ffi.new "char *[1]"
  local encoder = ssl.BIO_push(ssl.BIO_new(ssl.BIO_f_base64()), memory)
  ssl.BIO_printf(encoder, "Lua %d", 5)
  check.list({ ssl.BIO_flush(encoder), ssl.BIO_pending(memory) }, { 1, 9 })
  local size = ssl.BIO_get_mem_data(memory, contents)
  equal(ffi.string(contents[0], size), "THVhIDU=\n")
  ssl.BIO_free_all(encoder)
end)

case("BN_num_bytes(3) and DEFINE_STACK_OF(3)", function()
  local number = ffi.gc(ssl.BN_new(), ssl.BN_free)
  ssl.BN_one(number)
  ssl.BN_lshift(number, number, 100)
  equal(ssl.BN_num_bytes(number), 13)
  local stack, certificate = ssl.sk_X509_new_null(), ssl.X509_new()
  check.list({ ssl.sk_X509_push(stack, certificate), ssl.sk_X509_num(stack) }, { 1, 1 })
  equal(ssl.sk_X509_value(stack, 0), certificate)
  ssl.sk_X509_pop_free(stack, ssl.X509_free)
end)

case("SSL_CTX_new(3) and ERR_GET_LIB(3)", function()
  local context = ffi.gc(ssl.SSL_CTX_new(ssl.TLS_client_method()), ssl.SSL_CTX_free)
  equal(ssl.SSL_CTX_set_min_proto_version(context, ssl.TLS1_3_VERSION), 1)
  equal(ssl.SSL_CTX_get_min_proto_version(context), ssl.TLS1_3_VERSION)
  equal(ssl.SSL_CTX_set_cipher_list(context, "none such"), 0)
  local code = ssl.ERR_get_error()
  check.list({ ssl.ERR_GET_LIB(code), ssl.ERR_GET_REASON(code) }, { ssl.ERR_LIB_SSL, ssl.SSL_R_NO_CIPHER_MATCH })
end)
