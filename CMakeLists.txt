cmake_minimum_required(VERSION 3.25)
project(diplo VERSION 0.1.0 LANGUAGES C CXX)

include(cmake/toolchain.cmake)
include(cmake/dependencies.cmake)
include(cmake/library.cmake)

add_subdirectory(proto)
add_subdirectory(common)
add_subdirectory(partitioner)
add_subdirectory(worker)
add_subdirectory(console)
add_subdirectory(master)
add_subdirectory(tools)
add_subdirectory(packaging)

# Tests and benchmarks are built on request, and only where their packages are installed.
find_package(GTest CONFIG QUIET)
if(GTest_FOUND)
  enable_testing()
  add_subdirectory(tests EXCLUDE_FROM_ALL)
endif()
add_subdirectory(bench EXCLUDE_FROM_ALL)
