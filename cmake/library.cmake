# diplo_library(NAME FOLDER [NESTED] DEPENDENCY...) makes the sources of one folder a library. With NESTED, those of
# its subfolders belong to it too.
function(diplo_library name folder)
  cmake_parse_arguments(PARSE_ARGV 2 given NESTED "" "")
  if(given_NESTED)
    file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${CMAKE_CURRENT_SOURCE_DIR}/${folder}/*.cc)
  else()
    file(GLOB sources CONFIGURE_DEPENDS ${CMAKE_CURRENT_SOURCE_DIR}/${folder}/*.cc)
  endif()
  add_library(diplo_${name} STATIC ${sources})
  target_link_libraries(diplo_${name} PUBLIC diplo_everywhere ${given_UNPARSED_ARGUMENTS})
endfunction()
