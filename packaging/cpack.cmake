# `cpack` makes a Debian package, and `cpack --config CPackSourceConfig.cmake` a source archive.
set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The sublevel developers")
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "modes, barriers and masses from Monte Carlo samples")
set(CPACK_PACKAGE_DESCRIPTION "Reconstructs the tree of sublevel sets of a distribution from samples and
their energies, in parallel under MPI. Holds the program, the library with
its header, and job scripts for Slurm.")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS ON)
set(CPACK_DEBIAN_PACKAGE_DEPENDS openmpi-bin)
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS libopenmpi-dev)
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "slurm-client, python3-matplotlib")

set(CPACK_SOURCE_GENERATOR TGZ)
set(CPACK_SOURCE_PACKAGE_FILE_NAME sublevel-${PROJECT_VERSION})
string(REGEX REPLACE "[^A-Za-z0-9/]" "." source_pattern "${PROJECT_SOURCE_DIR}")
set(CPACK_SOURCE_IGNORE_FILES "^${source_pattern}/(build[^/]*|[.]git|[.]venv|[.][a-z]+_cache)(/|$)" /__pycache__/)
set(CPACK_VERBATIM_VARIABLES ON)
include(CPack)
