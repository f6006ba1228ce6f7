# The heddle command: one library for each folder, lowest first.
find_package(PkgConfig REQUIRED)
pkg_check_modules(HEDDLE_LIBDW REQUIRED IMPORTED_TARGET libdw)
pkg_check_modules(HEDDLE_LIBELF REQUIRED IMPORTED_TARGET libelf)
pkg_check_modules(HEDDLE_JANSSON REQUIRED IMPORTED_TARGET jansson>=2.13)

# Makes heddle_FOLDER from the folder's sources and the libraries that follow.
function(heddle_add_command_part folder)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${folder}/*.c)
  list(FILTER sources EXCLUDE REGEX "/${folder}/tests/")
  add_library(heddle_${folder} STATIC ${sources})
  target_link_libraries(heddle_${folder} PUBLIC ${ARGN})
endfunction()

heddle_add_command_part(support)
target_include_directories(heddle_support PUBLIC . ..)
target_compile_definitions(heddle_support PUBLIC _GNU_SOURCE HEDDLE_VERSION="${PROJECT_VERSION}")
heddle_add_command_part(schedule_file heddle_support)
heddle_add_command_part(shrinking heddle_schedule_file)
# The C++ library is there for its demangler.
heddle_add_command_part(symbols heddle_support PkgConfig::HEDDLE_LIBDW stdc++)
heddle_add_command_part(frameworks heddle_symbols PkgConfig::HEDDLE_LIBELF)
heddle_add_command_part(explain heddle_frameworks heddle_schedule_file PkgConfig::HEDDLE_JANSSON m)
heddle_add_command_part(report heddle_explain)
heddle_add_command_part(options heddle_schedule_file)
heddle_add_command_part(supervisor heddle_options heddle_shrinking heddle_explain)
configure_file(supervisor/gdb_commands.py "${HEDDLE_PARTS_DIR}/gdb_commands.py" COPYONLY)
heddle_add_command_part(campaign heddle_supervisor heddle_report)
heddle_add_command_part(suites heddle_campaign)

set(page_scripts elements.js lanes.js step.js main.js)
list(JOIN page_scripts "," script_names)
list(TRANSFORM page_scripts PREPEND report/page/)
set(page_source "${CMAKE_CURRENT_BINARY_DIR}/page.c")
add_custom_command(OUTPUT "${page_source}"
  COMMAND "${CMAKE_COMMAND}" "-DOUTPUT=${page_source}" "-DSCRIPTS=${script_names}"
          -P "${CMAKE_CURRENT_SOURCE_DIR}/report/page/embed.cmake"
  DEPENDS report/page/embed.cmake report/page/report.html report/page/report.css ${page_scripts}
  VERBATIM)
target_sources(heddle_report PRIVATE "${page_source}")

file(GLOB commands CONFIGURE_DEPENDS cli/*.c)
add_executable(heddle ${commands})
target_link_libraries(heddle PRIVATE heddle_suites)
set_target_properties(heddle PROPERTIES RUNTIME_OUTPUT_DIRECTORY "${HEDDLE_BIN_DIR}")
add_dependencies(heddle heddle_toolchain)

if(HEDDLE_DEVELOPER)
  foreach(folder support schedule_file shrinking report campaign)
    add_subdirectory(${folder}/tests)
  endforeach()
endif()
