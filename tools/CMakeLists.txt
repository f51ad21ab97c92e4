diplo_library(tools . diplo_http diplo_worker Boost::program_options PkgConfig::curl)

# Sanitizers bring their own allocator.
if(NOT DIPLO_SANITIZE)
  set(allocator ${MIMALLOC})
endif()
foreach(program diplo dipload)
  add_executable(${program} main/${program}.cc)
  # mimalloc comes first, so that its malloc is the one that every library gets.
  target_link_libraries(${program} PRIVATE ${allocator} diplo_tools)
endforeach()

add_executable(diplo_manuals main/manuals.cc)
target_link_libraries(diplo_manuals PRIVATE diplo_tools)

set_source_files_properties(command_line.cc PROPERTIES COMPILE_DEFINITIONS DIPLO_VERSION="${PROJECT_VERSION}")
