# A project that builds Ferrule, from the folder SOURCE, for the system's Lua.
cmake_minimum_required(VERSION 3.20)
project(subdirectory LANGUAGES C)

set(FERRULE_LUA_VERSION 5.1)
add_subdirectory("${SOURCE}" ferrule)

foreach(example cdata thin)
  add_executable(${example} ${example}.c)
  target_link_libraries(${example} PRIVATE ferrule::ferrule)
endforeach()
