diplo_library(support support diplo_transport diplo_worker Boost::program_options)
diplo_library(client client diplo_support)
diplo_library(commands commands NESTED diplo_client diplo_routes)

# Sanitizers bring their own allocator.
if(NOT DIPLO_SANITIZE)
  set(allocator ${MIMALLOC})
endif()
foreach(program diplo dipload)
  add_executable(${program} main/${program}.cc)
  # mimalloc comes first, so that its malloc is the one that every library gets.
  target_link_libraries(${program} PRIVATE ${allocator} diplo_commands)
endforeach()

add_executable(diplo_manuals main/manuals.cc)
target_link_libraries(diplo_manuals PRIVATE diplo_commands)

set_source_files_properties(support/command_line.cc PROPERTIES COMPILE_DEFINITIONS DIPLO_VERSION="${PROJECT_VERSION}")
