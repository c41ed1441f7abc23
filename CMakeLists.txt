# For add_subdirectory and FetchContent: see docs/embedding.md. To build or install Ferrule by itself, use make.
cmake_minimum_required(VERSION 3.20)
project(ferrule LANGUAGES C)
include(cmake/from-source.cmake)
