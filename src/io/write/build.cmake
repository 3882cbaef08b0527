# Joins the report's page, style and scripts, and embeds them as sl_report_page.
function(embed_report_page)
  set(folder ${CMAKE_CURRENT_SOURCE_DIR}/io/write/report/page)
  set(scripts state.js chart.js tree.js table.js scatter.js density.js main.js)
  list(TRANSFORM scripts PREPEND ${folder}/)
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${folder}/page.html ${folder}/page.css ${scripts})

  file(READ ${folder}/page.html page)
  file(READ ${folder}/page.css style)
  foreach(path IN LISTS scripts)
    file(READ ${path} part)
    string(APPEND script "${part}")
  endforeach()
  string(REPLACE "{{style}}" "${style}" page "${page}")
  string(REPLACE "{{script}}" "${script}" page "${page}")
  string(HEX "${page}" bytes)
  string(REGEX REPLACE "(..)" "0x\\1," bytes "${bytes}")

  set(source ${CMAKE_CURRENT_BINARY_DIR}/report_page.c)
  file(CONFIGURE OUTPUT ${source} CONTENT "const unsigned char sl_report_page[] = {${bytes}0};\n")
  target_sources(sublevel_objects PRIVATE ${source})
endfunction()

embed_report_page()
