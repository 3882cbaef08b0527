# Every folder but cli/ and python/ is part of the library. A folder that needs more than its sources compiled
# (instruction-set flags, embedded files) says so in its own build.cmake.
file(GLOB_RECURSE library_sources CONFIGURE_DEPENDS *.c)
list(FILTER library_sources EXCLUDE REGEX "/src/(cli|python)/[^/]*$")
file(GLOB cli_sources CONFIGURE_DEPENDS cli/*.c)
file(GLOB_RECURSE folder_rules CONFIGURE_DEPENDS build.cmake)

add_library(sublevel_objects OBJECT ${library_sources})
target_include_directories(sublevel_objects PUBLIC ${PROJECT_SOURCE_DIR}/include ${CMAKE_CURRENT_SOURCE_DIR})
target_include_directories(sublevel_objects SYSTEM PUBLIC ${HDF5_C_INCLUDE_DIRS})
target_compile_definitions(sublevel_objects PRIVATE SL_VERSION="${PROJECT_VERSION}")
target_link_libraries(sublevel_objects PUBLIC MPI::MPI_C ${HDF5_C_LIBRARIES}
                      PkgConfig::JANSSON PkgConfig::YAML LAPACK::LAPACK ZLIB::ZLIB m ${CMAKE_DL_LIBS})
foreach(rules IN LISTS folder_rules)
  include(${rules})
endforeach()

add_subdirectory(python)
if(SKBUILD)
  return()
endif()

add_library(sublevel_shared SHARED)
target_link_libraries(sublevel_shared PRIVATE sublevel_objects PUBLIC MPI::MPI_C)
target_include_directories(sublevel_shared PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
                           $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
set_target_properties(sublevel_shared PROPERTIES OUTPUT_NAME sublevel VERSION ${PROJECT_VERSION} SOVERSION 1)
target_link_options(sublevel_shared PRIVATE LINKER:--version-script=${PROJECT_SOURCE_DIR}/packaging/exports.map)

# For tests and benchmarks, which reach below the public interface.
add_library(sublevel_internal STATIC)
target_link_libraries(sublevel_internal PUBLIC sublevel_objects)

add_executable(sublevel ${cli_sources})
target_include_directories(sublevel SYSTEM PRIVATE ${HDF5_C_INCLUDE_DIRS})
target_link_libraries(sublevel PRIVATE sublevel_shared ${HDF5_C_LIBRARIES} PkgConfig::PETSC PkgConfig::JANSSON m)
