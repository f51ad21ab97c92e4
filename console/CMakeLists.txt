# Links the console's files into the server, with the libraries that it takes from packages.
find_path(CODEMIRROR lib/codemirror.js PATHS /usr/share/javascript/codemirror REQUIRED)
find_file(DAGRE dagre.min.js PATHS /usr/share/nodejs/dagre/dist REQUIRED)

file(GLOB files CONFIGURE_DEPENDS *.html *.css *.js *.svg)
list(APPEND files ${DAGRE})
foreach(part lib/codemirror.js lib/codemirror.css mode/sparql/sparql.js addon/hint/show-hint.js
        addon/hint/show-hint.css addon/edit/matchbrackets.js)
  list(APPEND files ${CODEMIRROR}/${part})
endforeach()

foreach(file IN LISTS files)
  cmake_path(GET file FILENAME name)
  string(MAKE_C_IDENTIFIER "console_${name}" start)
  string(APPEND BYTES "asm(R\"(.pushsection .rodata\n${start}: .incbin \"${file}\"\n${start}_end:\n.popsection)\");\n"
         "extern \"C\" const char ${start}[], ${start}_end[];\n")
  string(APPEND ENTRIES "{\"${name}\", {${start}, ${start}_end}},\n")
endforeach()
configure_file(files.cc.in files.cc @ONLY)
set_source_files_properties(${CMAKE_CURRENT_BINARY_DIR}/files.cc PROPERTIES OBJECT_DEPENDS "${files}")

add_library(diplo_console STATIC ${CMAKE_CURRENT_BINARY_DIR}/files.cc)
target_link_libraries(diplo_console PRIVATE diplo_everywhere)
