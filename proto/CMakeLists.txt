# diplo_proto(NAME [GRPC]) compiles NAME.proto into the library diplo_NAME_proto.
function(diplo_proto name)
  set(stem ${PROJECT_BINARY_DIR}/proto/${name})
  set(outputs ${stem}.pb.cc ${stem}.pb.h)
  set(libraries protobuf::libprotobuf)
  if(ARGN STREQUAL GRPC)
    list(APPEND outputs ${stem}.grpc.pb.cc ${stem}.grpc.pb.h)
    list(APPEND libraries PkgConfig::grpc)
    set(plugin --grpc_out=${PROJECT_BINARY_DIR} --plugin=protoc-gen-grpc=${GRPC_CPP_PLUGIN})
  endif()
  add_custom_command(OUTPUT ${outputs} DEPENDS ${name}.proto
                     COMMAND protobuf::protoc -I${PROJECT_SOURCE_DIR} --cpp_out=${PROJECT_BINARY_DIR} ${plugin}
                             ${CMAKE_CURRENT_SOURCE_DIR}/${name}.proto)
  add_library(diplo_${name}_proto STATIC ${outputs})
  target_include_directories(diplo_${name}_proto SYSTEM PUBLIC ${PROJECT_BINARY_DIR})
  target_link_libraries(diplo_${name}_proto PUBLIC ${libraries})
  target_compile_options(diplo_${name}_proto PRIVATE -w -O1)
endfunction()

diplo_proto(master)
diplo_proto(worker GRPC)
diplo_proto(leader GRPC)
