# Builds the program, the library and the Python package without root:
#     conda env create -f packaging/environment.yml && conda activate sublevel
name: sublevel
channels:
  - conda-forge
  - nodefaults
dependencies:
  - c-compiler
  - cmake
  - make
  - pkg-config
  - openmpi
  - hdf5=*=mpi_openmpi_*
  - petsc=*=real_*
  - jansson
  - libblas=*=*openblas
  - liblapack
  - yaml
  - zlib
  - python>=3.10
  - pip
  - numpy
  - matplotlib-base
  - mpi4py
