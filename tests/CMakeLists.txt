# One program holds all C++ tests. They are compiled without optimization, which halves the time of a build.
file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cc)
add_executable(diplo_tests ${sources})
target_compile_options(diplo_tests PRIVATE -O0)
target_link_libraries(diplo_tests PRIVATE diplo_http diplo_worker GTest::gmock_main)
add_test(NAME diplo_tests COMMAND diplo_tests)

set_source_files_properties(support/text_files.cc PROPERTIES
                            COMPILE_DEFINITIONS DIPLO_TESTS_FOLDER="${CMAKE_CURRENT_SOURCE_DIR}")
