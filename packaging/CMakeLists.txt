include(GNUInstallDirs)

set(manuals ${CMAKE_CURRENT_BINARY_DIR}/manuals)
add_custom_command(OUTPUT ${manuals}/completions/diplo DEPENDS diplo_manuals COMMAND diplo_manuals ${manuals})
add_custom_target(manuals ALL DEPENDS ${manuals}/completions/diplo)

install(TARGETS diplo dipload)
install(DIRECTORY ${manuals}/man1 TYPE MAN)
install(DIRECTORY ${manuals}/completions DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion)
install(FILES diplo.service diplo-worker.service DESTINATION lib/systemd/system)
install(FILES diplo.toml diplo.env DESTINATION ${CMAKE_INSTALL_DATADIR}/diplo)
install(FILES ../README.md TYPE DOC)
install(DIRECTORY ../docs ../examples TYPE DOC)

# The console holds copies of these two.
foreach(package libjs-codemirror node-dagre-layout)
  install(FILES /usr/share/doc/${package}/copyright TYPE DOC RENAME copyright.${package} OPTIONAL)
endforeach()
