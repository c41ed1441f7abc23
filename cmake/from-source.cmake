# Defines ferrule::ferrule, a static library that cargo builds and that brings Lua with it. Set beforehand, as needed:
#
#   FERRULE_LUA_VERSION    5.1 to 5.5; by default, that of the Lua that find_package(Lua) finds
#   FERRULE_LUA_TARGET     the application's own target for Lua, in place of find_package(Lua); needs the version too
#   FERRULE_FEATURES       cargo features, with commas between them
#   FERRULE_RUST_TARGET    Rust's name for the platform, when cross-compiling
#   FERRULE_CARGO_DIR      where cargo keeps its files

find_program(FERRULE_CARGO cargo HINTS "$ENV{CARGO_HOME}/bin" "$ENV{HOME}/.cargo/bin")
if(NOT FERRULE_CARGO)
  message(FATAL_ERROR "Ferrule is built with Rust, but cargo is not on the PATH. See https://rustup.rs")
endif()
if(CMAKE_CROSSCOMPILING AND NOT FERRULE_RUST_TARGET)
  message(FATAL_ERROR "To cross-compile Ferrule, set FERRULE_RUST_TARGET, as in aarch64-unknown-linux-gnu.")
endif()
find_package(Threads REQUIRED)

if(FERRULE_LUA_TARGET)
  set(lua_version "${FERRULE_LUA_VERSION}")
  set(lua_libraries "${FERRULE_LUA_TARGET}")
  get_target_property(lua_folders "${FERRULE_LUA_TARGET}" INTERFACE_INCLUDE_DIRECTORIES)
  list(TRANSFORM lua_folders REPLACE "^\\$<BUILD_INTERFACE:(.*)>$" "\\1")
  set(lua_include "")
  foreach(folder IN LISTS lua_folders)
    if(NOT lua_include AND EXISTS "${folder}/lua.h")
      set(lua_include "${folder}")
    endif()
  endforeach()
  if(NOT lua_include)
    message(FATAL_ERROR "No public include directory of the target ${FERRULE_LUA_TARGET} has lua.h.")
  endif()
else()
  if(FERRULE_LUA_VERSION)
    find_package(Lua "${FERRULE_LUA_VERSION}" EXACT REQUIRED)
  else()
    find_package(Lua REQUIRED)
  endif()
  set(lua_version "${LUA_VERSION_MAJOR}.${LUA_VERSION_MINOR}")
  set(lua_libraries "${LUA_LIBRARIES}")
  set(lua_include "${LUA_INCLUDE_DIR}")
endif()
if(NOT lua_version MATCHES "^5\\.([1-5])$")
  message(FATAL_ERROR "Ferrule serves Lua 5.1 to 5.5, not '${lua_version}'. Set FERRULE_LUA_VERSION.")
endif()
set(features "lua5${CMAKE_MATCH_1},${FERRULE_FEATURES}")

if(NOT FERRULE_CARGO_DIR)
  set(FERRULE_CARGO_DIR "${CMAKE_CURRENT_BINARY_DIR}/cargo")
endif()
set(cargo_options --locked --release --lib --crate-type staticlib --features "${features}")
if(FERRULE_RUST_TARGET)
  list(APPEND cargo_options --target "${FERRULE_RUST_TARGET}")
endif()
cmake_path(SET archive NORMALIZE "${FERRULE_CARGO_DIR}/${FERRULE_RUST_TARGET}/release/libferrule.a")

# It runs at every build: cargo knows best whether anything has changed.
add_custom_target(ferrule_cargo
  COMMAND "${CMAKE_COMMAND}" -E env "FERRULE_LUA_INCLUDE=${lua_include}"
          "${FERRULE_CARGO}" rustc ${cargo_options} --target-dir "${FERRULE_CARGO_DIR}"
  WORKING_DIRECTORY "${PROJECT_SOURCE_DIR}"
  BYPRODUCTS "${archive}"
  USES_TERMINAL VERBATIM)

add_library(ferrule::ferrule STATIC IMPORTED GLOBAL)
add_dependencies(ferrule::ferrule ferrule_cargo)

# Another static library that is written in Rust defines these symbols too.
if(CMAKE_OBJCOPY AND NOT APPLE)
  set(weakened "${CMAKE_CURRENT_BINARY_DIR}/libferrule.a")
  add_custom_command(OUTPUT "${weakened}" DEPENDS "${archive}" VERBATIM
    COMMAND "${CMAKE_OBJCOPY}" --wildcard -W rust_eh_personality -W "*EMPTY_PANIC*" -W "*ARGV_INIT_ARRAY*"
            "${archive}" "${weakened}")
  add_custom_target(ferrule_archive DEPENDS "${weakened}")
  add_dependencies(ferrule_archive ferrule_cargo)
  add_dependencies(ferrule::ferrule ferrule_archive)
  set(archive "${weakened}")
endif()

set_target_properties(ferrule::ferrule PROPERTIES
  IMPORTED_LOCATION "${archive}"
  INTERFACE_INCLUDE_DIRECTORIES "${PROJECT_SOURCE_DIR}/include;${lua_include}"
  INTERFACE_LINK_LIBRARIES "${lua_libraries};${CMAKE_THREAD_LIBS_INIT};m;${CMAKE_DL_LIBS}")
