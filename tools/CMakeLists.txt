diplo_library(tools . diplo_http diplo_worker Boost::program_options PkgConfig::curl)

foreach(program diplo dipload)
  add_executable(${program} main/${program}.cc)
  # mimalloc comes first, so that its malloc is the one that every library gets. Sanitizers bring their own.
  target_link_libraries(${program} PRIVATE $<$<NOT:$<BOOL:${DIPLO_SANITIZE}>>:${MIMALLOC}> diplo_tools)
endforeach()

set_source_files_properties(command_line.cc PROPERTIES COMPILE_DEFINITIONS DIPLO_VERSION="${PROJECT_VERSION}")
