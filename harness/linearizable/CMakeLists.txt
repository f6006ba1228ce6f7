# The checker behind <heddle/linearizable.h>. heddle-cc links it into the programs that call it.
file(GLOB sources CONFIGURE_DEPENDS *.c)
file(GLOB headers CONFIGURE_DEPENDS *.h ../include/heddle/*.h ../protocol/checker_calls.h)
set(archive "${HEDDLE_PARTS_DIR}/linearizable.a")
heddle_add_instrumented_archive("${archive}" none SOURCES ${sources} DEPENDS ${headers}
  FLAGS -g0 "-I${PROJECT_SOURCE_DIR}/harness" -include "${CMAKE_CURRENT_SOURCE_DIR}/as_it_is.h")
add_custom_target(heddle_linearizable ALL DEPENDS "${archive}")
add_dependencies(heddle_toolchain heddle_linearizable)
