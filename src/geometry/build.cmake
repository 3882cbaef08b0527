# Only these two files use wider instructions, and euclid/kernel.c asks the CPU before it calls them.
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  set_source_files_properties(${CMAKE_CURRENT_LIST_DIR}/euclid/kernel_avx2.c
                              PROPERTIES COMPILE_OPTIONS "-mavx2;-mfma;-mbmi;-mpopcnt")
  set_source_files_properties(${CMAKE_CURRENT_LIST_DIR}/euclid/kernel_avx512.c
                              PROPERTIES COMPILE_OPTIONS "-mavx512f;-mfma;-mbmi;-mpopcnt")
endif()
