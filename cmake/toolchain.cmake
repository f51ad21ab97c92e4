# Compiler, linker and their flags.
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
endif()
set(CMAKE_CXX_FLAGS_RELEASE "-O2 -DNDEBUG")

# Most of the time of a build goes into the libraries' headers, so several sources are compiled as one unit.
# scripts/check_names.py sees to it that their private names differ.
option(CMAKE_UNITY_BUILD "Compile several sources at once" ON)
set(CMAKE_UNITY_BUILD_BATCH_SIZE 12)

option(DIPLO_WERROR "Treat compiler warnings as errors" OFF)
# GCC 12 reports overlaps and uninitialized reads inside libstdc++'s strings and optionals that are not there.
add_compile_options(-Wall -Wextra -Wno-missing-field-initializers
                    "$<$<CXX_COMPILER_ID:GNU>:-Wno-restrict;-Wno-maybe-uninitialized>"
                    $<$<BOOL:${DIPLO_WERROR}>:-Werror>)

# clang names some templates otherwise than GCC, which has built the packaged libraries: one of fmt's always, and
# those of Abseil from version 18 on.
if(CMAKE_CXX_COMPILER_ID STREQUAL Clang)
  add_compile_definitions(FMT_HEADER_ONLY)
  # The std::stable_sort of libstdc++ calls a function that it has itself deprecated.
  add_compile_options(-Wno-deprecated-declarations)
  add_compile_options($<$<VERSION_GREATER_EQUAL:$<CXX_COMPILER_VERSION>,18>:-fclang-abi-compat=17>)
endif()

set(DIPLO_SANITIZE "" CACHE STRING "Sanitizers to build with, such as address,undefined or thread")
if(DIPLO_SANITIZE)
  # NDEBUG stays, since the classes of Abseil and gRPC must look as they do in the packaged libraries.
  # The check of virtual calls needs type information that those libraries need not have.
  add_compile_options(-O1 -g1 -fno-omit-frame-pointer -fsanitize=${DIPLO_SANITIZE} -fno-sanitize=vptr
                      -fno-sanitize-recover=all -D_GLIBCXX_ASSERTIONS)
  add_link_options(-fsanitize=${DIPLO_SANITIZE})
endif()

find_program(CCACHE ccache)
if(CCACHE)
  # With a base directory, clones in different folders share their cache entries.
  set(CMAKE_CXX_COMPILER_LAUNCHER ${CMAKE_COMMAND} -E env CCACHE_BASEDIR=${PROJECT_SOURCE_DIR} ${CCACHE})
endif()

find_program(MOLD mold)
if(MOLD)
  add_link_options(-fuse-ld=mold)
endif()
add_link_options(LINKER:--as-needed)
