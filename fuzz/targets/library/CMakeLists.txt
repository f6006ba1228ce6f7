# libheddle as heddle-cc links it: the shipped source, instrumented, on the harness's platform.
set(primitives "${PROJECT_SOURCE_DIR}/primitives")
file(GLOB sources CONFIGURE_DEPENDS "${primitives}/src/*.c" platform_harness.c)
list(FILTER sources EXCLUDE REGEX "/platform_linux\\.c$")
file(GLOB headers CONFIGURE_DEPENDS "${primitives}/src/*.h" "${primitives}/include/heddle/*.h")

# Compiles SOURCES with heddle-cc into the archive `output`.
function(heddle_add_instrumented_archive output sanitizer)
  cmake_parse_arguments(PARSE_ARGV 2 given "" "" "SOURCES;FLAGS;DEPENDS")
  cmake_path(GET output STEM name)
  set(folder "${CMAKE_CURRENT_BINARY_DIR}/${name}")
  file(MAKE_DIRECTORY "${folder}")
  list(TRANSFORM given_SOURCES REPLACE "^.*/(.*)\\.c$" "\\1.o" OUTPUT_VARIABLE objects)
  add_custom_command(
    OUTPUT "${output}"
    COMMAND ${CMAKE_COMMAND} -E env HEDDLE_SANITIZE=${sanitizer} $<TARGET_FILE:heddle_cc> -c -O2 -g -fPIC
            ${HEDDLE_WARNINGS} "-I${PROJECT_SOURCE_DIR}/primitives/include" ${given_FLAGS} ${given_SOURCES}
    COMMAND ${CMAKE_COMMAND} -E rm -f "${output}"
    COMMAND ${CMAKE_AR} rcs "${output}" ${objects}
    DEPENDS heddle_cc heddle_pass ${given_SOURCES} ${given_DEPENDS}
    WORKING_DIRECTORY "${folder}" VERBATIM)
endfunction()

set(archives)
foreach(sanitizer thread address none)
  list(APPEND archives "${HEDDLE_PARTS_DIR}/libheddle-${sanitizer}.a")
  heddle_add_instrumented_archive("${HEDDLE_PARTS_DIR}/libheddle-${sanitizer}.a" ${sanitizer}
    SOURCES ${sources} FLAGS "-I${primitives}/src" DEPENDS ${headers})
endforeach()
add_custom_target(heddle_sync_harness ALL DEPENDS ${archives})
cmake_language(DEFER DIRECTORY "${PROJECT_SOURCE_DIR}" CALL add_dependencies heddle_toolchain heddle_sync_harness)

# For ci/campaign. Its name keeps heddle-cc from dropping it.
heddle_add_instrumented_archive("${CMAKE_CURRENT_BINARY_DIR}/counted.a" none
  SOURCES ${sources} FLAGS "-I${primitives}/src" -fprofile-instr-generate -fprofile-update=single -fcoverage-mapping
  DEPENDS ${headers})
add_custom_target(heddle_sync_counted DEPENDS "${CMAKE_CURRENT_BINARY_DIR}/counted.a")
