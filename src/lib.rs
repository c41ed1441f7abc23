//! LuaJIT's FFI for stock PUC Lua.

pub mod abi;
pub mod cparse;
pub mod ctype;
pub mod lua;
pub mod luajit;
pub mod trampoline;

type HashMap<K, V> = std::collections::HashMap<K, V, foldhash::fast::RandomState>;
