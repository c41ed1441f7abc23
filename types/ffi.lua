---@meta ffi
-- Definitions of `require "ffi"` for the Lua language server. Add this folder to `workspace.library`.

---A C value. Its type decides which fields, operators and calls it has.
---@class ferrule.cdata
---@field [string|integer] any
---@operator add(any): ferrule.cdata
---@operator sub(any): any
---@operator mul(any): ferrule.cdata
---@operator div(any): ferrule.cdata
---@operator mod(any): ferrule.cdata
---@operator pow(any): ferrule.cdata
---@operator unm: ferrule.cdata
---@overload fun(...: any): any

---A C type. Calling it makes a cdata, as `ffi.new` does.
---@class ferrule.ctype
---@field [string] any The constants of a struct, and the fields of its metatype's `__index`.
---@overload fun(...: any): ferrule.cdata

---A pointer to a C function that runs a Lua one, from `ffi.cast`.
---@class ferrule.callback: ferrule.cdata
---@field set fun(self: ferrule.cdata, body: function) Makes the same address run another function.
---@field free fun(self: ferrule.cdata) Releases the callback. C must not call it again.

---The functions, variables and constants of a library, by the names that `ffi.cdef` has declared.
---@class ferrule.namespace
---@field [string] any

---The functions, macros, types, variables and constants of an import.
---@class ferrule.import
---@field [string] any

---What to import. The list part has the headers, in the order of including.
---@class ferrule.spec
---@field [integer] string
---@field pkg? string|string[] Names for pkg-config, which gives the folders, the definitions and the libraries.
---@field lib? string|string[] Libraries, as for `ffi.load`. The C library is searched last.
---@field path? string|string[] Folders for `#include`.
---@field define? string|string[]|table<string, string|number|boolean> Macros to define before the headers.
---@field source? string C text to read after the headers.
---@field compile? boolean Builds `source`, and the functions that cannot be interpreted, with the C compiler.

---@class ferrule.frozen_spec: ferrule.spec
---@field only? string|string[] The names to keep, with what they need. In each, `*` stands for any text.
---@field module? string For `ffi.annotations`: the name that `require` knows the binding by.

---A declaration such as `"int[4]"`, a ctype, or a cdata that stands for its own type.
---@alias ferrule.type string|ferrule.ctype|ferrule.cdata

---@alias ferrule.name_kind "typedef"|"struct"|"union"|"enum"|"constant"|"function"|"variable"|"macro"

---@alias ferrule.integer integer|ferrule.cdata
---@alias ferrule.pointer ferrule.cdata|userdata|lightuserdata

---@alias ferrule.kind
---| "void"
---| "bool"
---| "integer"
---| "float"
---| "complex"
---| "vector"
---| "pointer"
---| "reference"
---| "array"
---| "struct"
---| "union"
---| "enum"
---| "function"

---@class ferrule.field
---@field name? string Absent for an unnamed member.
---@field type ferrule.ctype
---@field offset integer In bytes.
---@field bit? integer A bitfield's first bit, counted from `offset`.
---@field width? integer A bitfield's number of bits.

---@class ferrule.constant
---@field name string
---@field value any

---@class ferrule.description
---@field kind ferrule.kind
---@field name string
---@field size? integer Absent where it is unknown.
---@field alignment integer
---@field const boolean
---@field volatile boolean
---@field signed? boolean Of an integer.
---@field target? ferrule.ctype Of a pointer or a reference.
---@field element? ferrule.ctype Of an array, a vector or a complex number.
---@field length? integer Their number of elements, if it is fixed.
---@field tag? string Of a struct, union or enum.
---@field fields? ferrule.field[] Of a complete struct or union.
---@field constants? ferrule.constant[] Of a complete struct or union.
---@field base? ferrule.ctype The integer type of a complete enum.
---@field values? ferrule.constant[] Of a complete enum.
---@field result? ferrule.ctype Of a function.
---@field parameters? ferrule.ctype[] Of a function.
---@field variadic? boolean Of a function.

---@class ferrule.ffi
local ffi = {}

---The symbols of the program, and of the libraries that are loaded globally.
---@type ferrule.namespace
ffi.C = {}

---@type "Linux"|"OSX"|"Windows"|"BSD"|"POSIX"|"Other"
ffi.os = "Linux"

---The processor, as in `"x64"`, `"x86"` or `"arm64"`.
---@type string
ffi.arch = "x64"

---Nil, which is what a NULL pointer is in the default profile.
ffi.NULL = nil

---The same as `ffi.NULL`.
ffi.nullptr = nil

---Declares C types, functions, variables, constants and macros. If it fails, it declares nothing.
---@param declarations string
---@param ... ferrule.type|integer What each `$` stands for: a type, a name or a number.
function ffi.cdef(declarations, ...) end

---Reads headers as a translation unit of their own, loads their libraries, and gives all their names.
---@param spec string|ferrule.spec One header, or a table of headers and options.
---@return ferrule.import
function ffi.import(spec) end

---The source of a Lua module that gives the same table as `ffi.import`, with no headers on the machine.
---@param spec string|ferrule.frozen_spec
---@return string
---@nodiscard
function ffi.freeze(spec) end

---What a module from `ffi.freeze` calls with its contents.
---@param frozen string
---@return ferrule.import
function ffi.thaw(frozen) end

---A definition file for the Lua language server, which describes an import.
---@param spec string|ferrule.frozen_spec
---@return string
---@nodiscard
function ffi.annotations(spec) end

---Adds a folder to those that `#include` searches.
---@param folder string
function ffi.includepath(folder) end

---Loads a shared library.
---@param name string A path, a file name, or a bare name such as `"z"`.
---@param global? boolean Whether its symbols also join `ffi.C`.
---@return ferrule.namespace
function ffi.load(name, global) end

---Makes a cdata. What the initializers leave out is zero.
---@param ctype ferrule.type
---@param ... any The length of a variable-length type, and then the initializers.
---@return ferrule.cdata # In the default profile a NULL pointer is nil.
---@nodiscard
function ffi.new(ctype, ...) end

---Finds a type once, for use many times.
---@param ctype ferrule.type
---@param ... ferrule.type|integer What each `$` stands for.
---@return ferrule.ctype
---@nodiscard
function ffi.typeof(ctype, ...) end

---Converts a value as a C cast would. Casting a Lua function to a function pointer makes a callback.
---@param ctype ferrule.type
---@param value any
---@return ferrule.cdata # In the default profile a NULL pointer is nil.
---@overload fun(ctype: ferrule.type, value: function): ferrule.callback
---@nodiscard
function ffi.cast(ctype, value) end

---Makes a callback that any thread may call. It runs while this state is in an FFI call or in `ffi.poll`.
---@param ctype ferrule.type A function type, or a pointer to one.
---@param body function
---@return ferrule.callback
---@nodiscard
function ffi.threadsafe(ctype, body) end

---Runs the threadsafe callbacks that other threads are waiting for.
---@param seconds? number How long to wait for the first. By default, not at all.
---@return integer count How many ran.
function ffi.poll(seconds) end

---A `void *` that stands for a Lua value, for as long as this cdata lives.
---@param value any
---@return ferrule.cdata
---@nodiscard
function ffi.handle(value) end

---The value that a handle stands for. A stale handle is an error.
---@param pointer ferrule.pointer
---@return any
---@nodiscard
function ffi.fromhandle(pointer) end

---Copies an array, a pointer's elements or a struct into a table, nested values too.
---@param cdata ferrule.cdata
---@param length? ferrule.integer The number of elements, which a pointer needs.
---@return table
---@nodiscard
function ffi.totable(cdata, length) end

---Gives a struct, union, complex or vector type its metatable, once.
---@param ctype ferrule.type
---@param metatable table
---@return ferrule.ctype
function ffi.metatype(ctype, metatable) end

---Sets the finalizer of a pointer or an aggregate, or with nil removes it.
---@generic T
---@param cdata T
---@param finalizer function|ferrule.cdata|nil
---@return T cdata
function ffi.gc(cdata, finalizer) end

---A pointer to the value of a cdata. It does not keep the cdata alive.
---@param cdata ferrule.cdata
---@return ferrule.cdata
---@nodiscard
function ffi.addressof(cdata) end

---Marks a struct or union to go by value among the extra arguments of a variadic function.
---@param cdata ferrule.cdata
---@return ferrule.cdata
---@nodiscard
function ffi.byvalue(cdata) end

---@param ctype ferrule.type
---@param length? ferrule.integer That of a variable-length type.
---@return integer bytes Nil if the size is unknown, which is rare enough not to put a warning on every use.
---@nodiscard
function ffi.sizeof(ctype, length) end

---@param ctype ferrule.type
---@return integer bytes
---@nodiscard
function ffi.alignof(ctype) end

---@param ctype ferrule.type
---@param field string
---@return integer? bytes Nothing if there is no such field.
---@return integer? bit A bitfield's position.
---@return integer? width A bitfield's width.
---@nodiscard
function ffi.offsetof(ctype, field) end

---Whether a value has a type, qualifiers aside. A pointer to a struct passes for the struct.
---@param ctype ferrule.type
---@param value any
---@return boolean
---@nodiscard
function ffi.istype(ctype, value) end

---Reads a type back as a table.
---@param ctype ferrule.type
---@return ferrule.description
---@nodiscard
function ffi.describe(ctype) end

---A type or a member in the terms of LuaJIT's own table of types, for libraries that read those.
---@param number integer|ferrule.ctype `tonumber` of a ctype, or a number in an earlier result.
---@return { info: integer, size: integer?, sib: integer?, name: string? }?
---@nodiscard
function ffi.typeinfo(number) end

---The names that have been declared, sorted. A tag comes with its keyword.
---@param kind? ferrule.name_kind
---@return string[]
---@overload fun(import: ferrule.import, kind?: ferrule.name_kind): string[]
---@nodiscard
function ffi.names(kind) end

---Copies bytes into a Lua string.
---@param pointer ferrule.pointer|string
---@param length? ferrule.integer By default, up to the first zero.
---@return string
---@nodiscard
function ffi.string(pointer, length) end

---Converts `wchar_t`, `char16_t` or `char32_t` text to UTF-8.
---@param pointer ferrule.pointer
---@param length? ferrule.integer In units. By default, up to the first zero.
---@return string
---@nodiscard
function ffi.wstring(pointer, length) end

---Copies bytes.
---@param destination ferrule.pointer
---@param source ferrule.pointer|string
---@param length? ferrule.integer For a string, by default all of it and a zero.
function ffi.copy(destination, source, length) end

---Sets bytes.
---@param destination ferrule.pointer
---@param length ferrule.integer
---@param byte? ferrule.integer By default, zero.
function ffi.fill(destination, length, byte) end

---The `errno` that the last C call left.
---@param new? integer What the next C call will find.
---@return integer
function ffi.errno(new) end

---Whether the platform has a property.
---@param property "32bit"|"64bit"|"le"|"be"|"fpu"|"softfp"|"hardfp"|"eabi"|"win"|"gc64"|"direct"|string
---@return boolean
---@nodiscard
function ffi.abi(property) end

---Returns the profile of this Lua state, after setting it if a name is given.
---@param name? "lua"|"luajit"
---@return "lua"|"luajit"
function ffi.profile(name) end

---Lua's `type`, but it knows cdata.
---@param value any
---@return type|"cdata"
---@nodiscard
function ffi.type(value) end

---Lua's `tonumber`, but it takes cdata too.
---@param value any
---@param base? integer
---@return number?
---@nodiscard
function ffi.tonumber(value, base) end

return ffi
