# A project that finds an installed Ferrule. The tests copy it out of the checkout, with the examples.
cmake_minimum_required(VERSION 3.20)
project(installed LANGUAGES C)

find_package(ferrule 0.1 REQUIRED)

add_executable(cdata cdata.c)
target_link_libraries(cdata PRIVATE ferrule::ferrule)
add_executable(thin thin.c)
target_link_libraries(thin PRIVATE ferrule::shared)
