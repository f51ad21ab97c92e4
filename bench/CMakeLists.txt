add_executable(http_timer http_timer.cc)
add_executable(lubm_copy lubm_copy.cc)

find_package(benchmark CONFIG QUIET)
if(benchmark_FOUND)
  file(GLOB sources CONFIGURE_DEPENDS kernels/*.cc)
  add_executable(diplo_kernels ${sources})
  target_link_libraries(diplo_kernels PRIVATE diplo_exec diplo_key_index benchmark::benchmark_main ${MIMALLOC})
endif()
