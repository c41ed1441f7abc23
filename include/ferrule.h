/* Ferrule: LuaJIT's FFI for stock Lua. Written by scripts/header; do not edit.
 *
 * This file needs no header of Lua's, and may come before or after them.
 * A state is a live one, used by one system thread at a time. Strings end with a zero, and are read only during a call.
 * A function that "may raise" throws Lua errors as luaL_checkudata does. No error unwinds out of the others.
 */
#ifndef FERRULE_H
#define FERRULE_H

#include <stddef.h>

struct lua_State;

/**
 * A flag: choose the "luajit" profile, as `require "ffi.luajit"` does.
 */
#define FERRULE_LUAJIT 1

/**
 * A flag: add and replace no global. Scripts use ffi.type and ffi.tonumber for cdata.
 * With FERRULE_LUAJIT it gives only that profile's values, as ffi.profile("luajit") does.
 */
#define FERRULE_KEEP_GLOBALS 2

/**
 * The status of success. The others have the values of Lua's own.
 */
#define FERRULE_OK 0

/**
 * An error in a running script, or a bad declaration or argument.
 */
#define FERRULE_ERRRUN 2

/**
 * A chunk that Lua cannot load.
 */
#define FERRULE_ERRSYNTAX 3

/**
 * Lua's allocator failed.
 */
#define FERRULE_ERRMEM 4

/**
 * Any function, as ferrule_register takes it.
 */
typedef void (*ferrule_Function)(void);

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

/**
 * Opens the module of `require "ffi"` and returns it: a lua_CFunction, for luaL_requiref or package.preload.
 */
int luaopen_ffi(struct lua_State *state);

/**
 * As luaopen_ffi, for `require "ffi.luajit"`, which also turns the "luajit" profile on.
 */
int luaopen_ffi_luajit(struct lua_State *state);

/**
 * luaopen_ffi as `require "ferrule"` finds it, for a host that has an "ffi" of its own.
 */
int luaopen_ferrule(struct lua_State *state);

/**
 * luaopen_ffi_luajit as `require "ferrule.luajit"` finds it.
 */
int luaopen_ferrule_luajit(struct lua_State *state);

/**
 * Opens the module in a state that the host made, with the flags of ferrule_open. Pushes it, and stores it in
 * package.loaded. May raise.
 */
void ferrule_require(struct lua_State *state, unsigned int flags);

/**
 * As luaL_loadbuffer, but translates the source in the "luajit" profile: pushes the chunk or a message, and returns
 * a status. `name` is as for ferrule_run. Needs three free slots.
 */
int ferrule_loadbuffer(struct lua_State *state, const char *chunk, size_t size, const char *name);

/**
 * Pushes a cdata of type `ctype`, copied from `*value`, or zero-filled if `value` is NULL. Returns the address of the
 * copy. In the default profile a NULL pointer is pushed as nil, and then NULL is returned. May raise.
 */
void *ferrule_pushcdata(struct lua_State *state, const char *ctype, const void *value);

/**
 * Returns the address of the `ctype` that the value at `index` holds, or NULL if ffi.istype says that it holds none.
 * So "struct s" gives a `struct s *`, for a struct or a pointer to one, and "int *" gives an `int **`. May raise.
 */
void *ferrule_testcdata(struct lua_State *state, int index, const char *ctype);

/**
 * As ferrule_testcdata, but raises a "bad argument" error in place of returning NULL.
 */
void *ferrule_checkcdata(struct lua_State *state, int index, const char *ctype);

/**
 * Makes a Lua state with the standard libraries and the ffi module. `flags` is 0, or FERRULE_LUAJIT and
 * FERRULE_KEEP_GLOBALS joined with `|`. Returns NULL if memory is short or a flag is unknown.
 */
struct lua_State *ferrule_open(unsigned int flags);

/**
 * Runs the pending finalizers and frees the state, and with it every callback. NULL is ignored.
 */
void ferrule_close(struct lua_State *state);

/**
 * Runs `size` bytes of Lua, as source or precompiled, and returns a status. Messages call the chunk `name`, which may
 * be NULL.
 */
int ferrule_run(struct lua_State *state, const char *chunk, size_t size, const char *name);

/**
 * Sets the global `name` to a host function, and returns a status. `prototype` is its type, such as
 * "double (double, double)"; names in it are ignored. No Lua error unwinds through the function, even from a callback.
 */
int ferrule_register(struct lua_State *state, const char *name, const char *prototype, ferrule_Function function);

/**
 * Declares C types and functions as ffi.cdef does, and returns a status.
 */
int ferrule_cdef(struct lua_State *state, const char *declarations);

/**
 * After ferrule_run, ferrule_register or ferrule_cdef has failed, says why. The text lasts until the next such failure
 * or the end of the state. Never returns NULL.
 */
const char *ferrule_error(struct lua_State *state);

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

/* Takes a function of any type without a cast. */
#define ferrule_register(state, name, prototype, function) \
  ferrule_register(state, name, prototype, (ferrule_Function)(function))

#endif
