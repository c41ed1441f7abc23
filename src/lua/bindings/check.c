/* Compiles only if lua.h agrees with the committed bindings in everything that luaconf.h can change. */
#include <limits.h>
#include <stddef.h>

#include "lua.h"

#define IS(type, expected) _Generic((type)0, expected: 1, default: 0)

_Static_assert(LUA_VERSION_NUM == EXPECTED_VERSION, "these are the headers of another Lua version");
_Static_assert(IS(lua_Number, double), "lua_Number is not double");
_Static_assert(LUA_IDSIZE == 60, "LUA_IDSIZE is not the default");

#if LUA_VERSION_NUM >= 503
_Static_assert(IS(lua_Integer, long long), "lua_Integer is not long long");
#else
_Static_assert(IS(lua_Integer, ptrdiff_t), "lua_Integer is not ptrdiff_t");
#endif

#if LUA_VERSION_NUM == 501
_Static_assert(LUA_REGISTRYINDEX == -10000, "the registry is elsewhere");
#elif LUA_VERSION_NUM < 505
_Static_assert(LUA_REGISTRYINDEX == -1001000, "LUAI_MAXSTACK is not the default");
#else
_Static_assert(LUA_REGISTRYINDEX == -(INT_MAX / 2 + 1000), "the registry is elsewhere");
#endif
