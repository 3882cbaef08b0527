include(CMakeFindDependencyMacro)
find_dependency(MPI)
include(${CMAKE_CURRENT_LIST_DIR}/sublevel-targets.cmake)
