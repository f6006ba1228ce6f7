# libheddle's shipped source on the harness's platform: as heddle-cc links it, and instrumented for the targets.
set(primitives "${PROJECT_SOURCE_DIR}/primitives")
file(GLOB sources CONFIGURE_DEPENDS "${primitives}/src/*.c" platform_harness.c)
list(FILTER sources EXCLUDE REGEX "_linux\\.c$")
file(GLOB headers CONFIGURE_DEPENDS "${primitives}/src/*.h" "${primitives}/include/heddle/*.h" *.h
     "${PROJECT_SOURCE_DIR}/harness/protocol/library_calls.h")
set(flags "-I${primitives}/src" "-I${PROJECT_SOURCE_DIR}/harness" -DHEDDLE_UNDER_HARNESS)

# What heddle-cc links: each call is one step. Every frame stays, so that the library can find its caller and a stack
# names the call.
set(archive "${HEDDLE_PARTS_DIR}/libheddle-whole.a")
heddle_add_instrumented_archive("${archive}" none ONE_MEMBER SOURCES ${sources} DEPENDS ${headers}
  FLAGS ${flags} -fno-semantic-interposition -fno-optimize-sibling-calls -fno-omit-frame-pointer
        -include "${CMAKE_CURRENT_SOURCE_DIR}/whole_calls.h")
add_custom_target(heddle_sync_harness ALL DEPENDS "${archive}")
cmake_language(DEFER DIRECTORY "${PROJECT_SOURCE_DIR}" CALL add_dependencies heddle_toolchain heddle_sync_harness)

# What the targets link in its place: an "open" build, in which each atomic operation is a step. Further arguments are
# for the compiler.
function(heddle_add_open_library variant sanitizer)
  set(archive "${CMAKE_CURRENT_BINARY_DIR}/open-${variant}.a")
  heddle_add_instrumented_archive("${archive}" ${sanitizer} SOURCES ${sources} DEPENDS ${headers} FLAGS ${flags} ${ARGN})
  add_custom_target(heddle_sync_open_${variant} DEPENDS "${archive}")
endfunction()

heddle_add_open_library(thread thread)
heddle_add_open_library(address address)
heddle_add_open_library(coverage none -fprofile-instr-generate -fprofile-update=single -fcoverage-mapping)
# For the proofs. Optimised code keeps dead values, which an exhaustive search would take for different states.
heddle_add_open_library(unoptimised thread -O0)
