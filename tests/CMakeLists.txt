pkg_check_modules(CMOCKA REQUIRED IMPORTED_TARGET cmocka)
set(SUBLEVEL_PYTHON ${PROJECT_SOURCE_DIR}/.venv/bin/python CACHE FILEPATH "Python with requirements.txt")

set(environment
    SUBLEVEL=$<TARGET_FILE:sublevel> MPIEXEC=${MPIEXEC_EXECUTABLE} OPENBLAS_NUM_THREADS=1
    OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 OMPI_MCA_rmaps_base_oversubscribe=1
    OMPI_MCA_hwloc_base_binding_policy=none OMPI_MCA_mpi_yield_when_idle=1 OMPI_MCA_pml=ob1
    OMPI_MCA_btl=self,vader OMPI_MCA_ess_singleton_isolated=1)
if(SUBLEVEL_SANITIZE)
  # Open MPI leaks at start-up from plug-ins that it has unloaded by the time of the report.
  list(APPEND environment SUBLEVEL_SANITIZED=1 ASAN_OPTIONS=detect_leaks=0:allocator_may_return_null=1:malloc_context_size=2:detect_odr_violation=0)
endif()

# unit/test_NAME.c is a cmocka program. One named test_NAME_mpi.c runs on 1 and on 3 ranks.
file(GLOB support_sources CONFIGURE_DEPENDS unit/support/*.c)
add_library(test_support STATIC ${support_sources})
target_link_libraries(test_support PUBLIC sublevel_internal PkgConfig::CMOCKA)
file(GLOB unit_tests CONFIGURE_DEPENDS unit/test_*.c)
foreach(source IN LISTS unit_tests)
  get_filename_component(name ${source} NAME_WE)
  add_executable(${name} ${source})
  target_link_libraries(${name} PRIVATE test_support)
  set_target_properties(${name} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
  add_test(NAME unit/${name} COMMAND ${name})
  if(name MATCHES "_mpi$")
    add_test(NAME unit/${name}_3 COMMAND ${MPIEXEC_EXECUTABLE} -n 3 $<TARGET_FILE:${name}>)
  endif()
endforeach()

target_link_libraries(test_host_mpi PRIVATE PkgConfig::PETSC)
target_link_options(test_allocations_mpi PRIVATE
                    LINKER:--wrap=malloc,--wrap=calloc,--wrap=realloc,--wrap=aligned_alloc,--wrap=free)

# Built here so that the warnings and the linter see it; cli/test_install runs it from an installation.
add_executable(simulation ${PROJECT_SOURCE_DIR}/examples/simulation/simulation.c)
target_link_libraries(simulation PRIVATE sublevel_shared m)

add_subdirectory(fuzz)

# cli/test_NAME.py drives the program as a user would.
file(GLOB cli_tests CONFIGURE_DEPENDS cli/test_*.py)
foreach(source IN LISTS cli_tests)
  get_filename_component(name ${source} NAME_WE)
  add_test(NAME cli/${name} COMMAND ${SUBLEVEL_PYTHON} -B -m pytest -q -p no:cacheprovider ${source})
endforeach()

# python/test_NAME.py uses the package as the build lays it out. Python cannot load a sanitized library.
file(GLOB python_tests CONFIGURE_DEPENDS python/test_*.py)
foreach(source IN LISTS python_tests)
  get_filename_component(name ${source} NAME_WE)
  if(NOT SUBLEVEL_SANITIZE)
    add_test(NAME python/${name} COMMAND ${SUBLEVEL_PYTHON} -B -m pytest -q -p no:cacheprovider ${source})
  endif()
endforeach()

get_property(all_tests DIRECTORY PROPERTY TESTS)
set_tests_properties(${all_tests} PROPERTIES ENVIRONMENT "${environment}" TIMEOUT 600)
