# What `cmake --install` delivers. Everything finds the rest by a relative path, so a prefix can move.
include(CMakePackageConfigHelpers)
set(here ${CMAKE_CURRENT_LIST_DIR})
set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/sublevel)
file(RELATIVE_PATH bin_to_lib ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR})
file(RELATIVE_PATH pkgconfig_to_include ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig ${CMAKE_INSTALL_FULL_INCLUDEDIR})

# Libraries from modules are then found without those modules loaded.
set_target_properties(sublevel sublevel_shared PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON)
set_target_properties(sublevel PROPERTIES INSTALL_RPATH "$ORIGIN/${bin_to_lib}")
set_target_properties(sublevel_shared PROPERTIES EXPORT_NAME sublevel)
install(TARGETS sublevel)
install(TARGETS sublevel_shared EXPORT sublevel-targets)
install(EXPORT sublevel-targets NAMESPACE sublevel:: DESTINATION ${package_folder})
install(DIRECTORY ${PROJECT_SOURCE_DIR}/include/ TYPE INCLUDE)

write_basic_package_version_file(sublevel-config-version.cmake COMPATIBILITY AnyNewerVersion)
configure_file(${here}/sublevel.pc.in sublevel.pc @ONLY)
install(FILES ${here}/sublevel-config.cmake ${CMAKE_CURRENT_BINARY_DIR}/sublevel-config-version.cmake
        DESTINATION ${package_folder})
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/sublevel.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)
install(FILES ${here}/sublevel.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
install(FILES ${here}/sublevel.bash RENAME sublevel DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions)
install(DIRECTORY ${PROJECT_SOURCE_DIR}/jobscripts ${PROJECT_SOURCE_DIR}/examples USE_SOURCE_PERMISSIONS
        DESTINATION ${CMAKE_INSTALL_DATADIR}/sublevel PATTERN __pycache__ EXCLUDE)
install(DIRECTORY ${PROJECT_SOURCE_DIR}/docs TYPE DOC)
install(FILES ${PROJECT_SOURCE_DIR}/README.md ${PROJECT_SOURCE_DIR}/LICENSE TYPE DOC)
