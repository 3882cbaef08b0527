# The Python package: its modules, and the whole library with bridge.c as one file beside them. It is laid
# out in python/ of the build folder, which may go on PYTHONPATH.
set(package ${PROJECT_BINARY_DIR}/python/sublevel)
add_library(sublevel_python MODULE bridge.c)
target_link_libraries(sublevel_python PRIVATE sublevel_objects)
target_link_options(sublevel_python PRIVATE LINKER:--version-script=${PROJECT_SOURCE_DIR}/packaging/exports.map
                    LINKER:-Bsymbolic)
set_target_properties(sublevel_python PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${package}
                      INSTALL_RPATH_USE_LINK_PATH ON)

file(MAKE_DIRECTORY ${package})
file(GLOB modules CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}/sublevel sublevel/*.py)
foreach(module IN LISTS modules)
  file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/sublevel/${module} ${package}/${module} COPY_ON_ERROR SYMBOLIC)
endforeach()

if(SKBUILD)
  install(TARGETS sublevel_python LIBRARY DESTINATION sublevel)
endif()
