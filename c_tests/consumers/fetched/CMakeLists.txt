# A project that compiles a Lua of its own from the folder LUA_SOURCE, and fetches Ferrule from the repository SOURCE.
cmake_minimum_required(VERSION 3.20)
project(fetched LANGUAGES C)

file(GLOB lua_files "${LUA_SOURCE}/l*.c")
add_library(lua STATIC ${lua_files})
target_include_directories(lua PUBLIC "$<BUILD_INTERFACE:${LUA_SOURCE}>")

set(FERRULE_LUA_TARGET lua)
set(FERRULE_LUA_VERSION 5.5)
include(FetchContent)
FetchContent_Declare(ferrule GIT_REPOSITORY "${SOURCE}" GIT_TAG main)
FetchContent_MakeAvailable(ferrule)

foreach(example cdata thin)
  add_executable(${example} ${example}.c)
  target_link_libraries(${example} PRIVATE ferrule::ferrule)
endforeach()
