# libheddle's shipped source on the harness's platform: as heddle-cc links it, and instrumented for the targets.
set(primitives "${PROJECT_SOURCE_DIR}/primitives")
file(GLOB sources CONFIGURE_DEPENDS "${primitives}/src/*.c" platform_harness.c)
list(FILTER sources EXCLUDE REGEX "_linux\\.c$")
file(GLOB headers CONFIGURE_DEPENDS "${primitives}/src/*.h" "${primitives}/include/heddle/*.h" *.h
     "${PROJECT_SOURCE_DIR}/harness/protocol/library_calls.h")
set(flags "-I${primitives}/src" "-I${PROJECT_SOURCE_DIR}/harness" -DHEDDLE_UNDER_HARNESS)

# Each frame stays, so that the library can find its caller and a stack names the call.
list(TRANSFORM sources REPLACE "^.*/(.*)\\.c$" "\\1.o" OUTPUT_VARIABLE objects)
set(folder "${CMAKE_CURRENT_BINARY_DIR}/whole")
set(archive "${HEDDLE_PARTS_DIR}/libheddle-whole.a")
file(MAKE_DIRECTORY "${folder}")
add_custom_command(
  OUTPUT "${archive}"
  COMMAND ${CMAKE_COMMAND} -E env HEDDLE_SANITIZE=none $<TARGET_FILE:heddle_cc> -c -O2 -g -fPIC
          -fno-semantic-interposition -fno-optimize-sibling-calls -fno-omit-frame-pointer ${HEDDLE_WARNINGS}
          "-I${primitives}/include" ${flags} -include "${CMAKE_CURRENT_SOURCE_DIR}/whole_calls.h" ${sources}
  COMMAND ${CMAKE_COMMAND} -E rm -f "${archive}"
  COMMAND ${CMAKE_AR} rcs "${archive}" ${objects}
  DEPENDS heddle_cc heddle_pass ${sources} ${headers}
  WORKING_DIRECTORY "${folder}" VERBATIM)
add_custom_target(heddle_sync_harness ALL DEPENDS "${archive}")
cmake_language(DEFER DIRECTORY "${PROJECT_SOURCE_DIR}" CALL add_dependencies heddle_toolchain heddle_sync_harness)

# The targets name one of these in their link, where it comes before that. The last is for ci/campaign.
foreach(sanitizer thread address none)
  heddle_add_instrumented_archive("${CMAKE_CURRENT_BINARY_DIR}/open-${sanitizer}.a" ${sanitizer}
    SOURCES ${sources} FLAGS ${flags} DEPENDS ${headers})
  add_custom_target(heddle_sync_open_${sanitizer} DEPENDS "${CMAKE_CURRENT_BINARY_DIR}/open-${sanitizer}.a")
endforeach()
# Only unoptimised code keeps no dead values, which an exhaustive search would take for states.
heddle_add_instrumented_archive("${CMAKE_CURRENT_BINARY_DIR}/open-unoptimised.a" thread
  SOURCES ${sources} FLAGS ${flags} -O0 DEPENDS ${headers})
add_custom_target(heddle_sync_open_unoptimised DEPENDS "${CMAKE_CURRENT_BINARY_DIR}/open-unoptimised.a")
heddle_add_instrumented_archive("${CMAKE_CURRENT_BINARY_DIR}/open-coverage.a" none
  SOURCES ${sources} FLAGS ${flags} -fprofile-instr-generate -fprofile-update=single -fcoverage-mapping
  DEPENDS ${headers})
add_custom_target(heddle_sync_open_coverage DEPENDS "${CMAKE_CURRENT_BINARY_DIR}/open-coverage.a")
