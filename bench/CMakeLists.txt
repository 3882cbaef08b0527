# bench/NAME.c becomes the driver bench_NAME.
file(GLOB drivers CONFIGURE_DEPENDS *.c)
list(FILTER drivers EXCLUDE REGEX curved_well) # a model, which explore.py compiles
foreach(source IN LISTS drivers)
  get_filename_component(name ${source} NAME_WE)
  add_executable(bench_${name} ${source})
  target_link_libraries(bench_${name} PRIVATE sublevel_internal)
endforeach()
