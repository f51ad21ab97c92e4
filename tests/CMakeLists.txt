# One program holds all C++ tests. They are compiled without optimization, which halves the time of a build.
file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cc)
list(FILTER sources EXCLUDE REGEX /fuzz/main.cc$)
add_executable(diplo_tests ${sources})
target_compile_options(diplo_tests PRIVATE -O0)
target_link_libraries(diplo_tests PRIVATE diplo_routes diplo_worker GTest::gmock_main)
add_test(NAME diplo_tests COMMAND diplo_tests)

# The fuzz targets under libFuzzer, which only clang has. scripts/fuzz.sh builds and runs it.
list(FILTER sources INCLUDE REGEX "/tests/(fuzz/[a-z_]+|harness/quads|harness/text_files).cc$")
list(FILTER sources EXCLUDE REGEX _test.cc$)
add_executable(diplo_fuzzer fuzz/main.cc ${sources})
target_link_options(diplo_fuzzer PRIVATE -fsanitize=fuzzer)
target_link_libraries(diplo_fuzzer PRIVATE diplo_routes diplo_bases)

set_source_files_properties(harness/text_files.cc PROPERTIES
                            COMPILE_DEFINITIONS DIPLO_TESTS_FOLDER="${CMAKE_CURRENT_SOURCE_DIR}")
