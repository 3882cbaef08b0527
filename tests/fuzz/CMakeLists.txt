# For cli/test_fuzz.py. scripts/fuzz builds the same targets with libFuzzer.
foreach(name fuzz_text fuzz_numpy fuzz_json)
  add_executable(${name} ${name}.c target.c replay.c)
  target_link_libraries(${name} PRIVATE sublevel_internal)
endforeach()
