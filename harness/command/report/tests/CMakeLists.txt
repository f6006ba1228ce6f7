# Tests of symbols, explanations and reports, on hand-made traces.

# The tests symbolise themselves, so they need debug information whatever the build type.
add_library(heddle_report_fixture STATIC fixture.c)
target_compile_options(heddle_report_fixture PUBLIC -g -O0)
target_link_libraries(heddle_report_fixture PUBLIC heddle_report PkgConfig::HEDDLE_SUPPORT_CMOCKA)
foreach(topic explain merge symbols)
  add_executable(heddle_report_test_${topic} test_${topic}.c)
  target_link_libraries(heddle_report_test_${topic} PRIVATE heddle_report_fixture)
  add_test(NAME report.${topic} COMMAND heddle_report_test_${topic})
endforeach()

# The fuzzer needs clang, whichever compiler builds the rest.
set(sources "")
foreach(library heddle_report heddle_explain heddle_frameworks heddle_symbols heddle_schedule_file heddle_support)
  get_target_property(folder ${library} SOURCE_DIR)
  get_target_property(names ${library} SOURCES)
  foreach(name IN LISTS names)
    cmake_path(ABSOLUTE_PATH name BASE_DIRECTORY "${folder}")
    list(APPEND sources "${name}")
  endforeach()
endforeach()
set(fuzzer "${CMAKE_CURRENT_BINARY_DIR}/heddle_report_fuzz_merge")
add_custom_command(OUTPUT "${fuzzer}"
  COMMAND "${HEDDLE_CLANG}" -gline-tables-only -fsanitize=fuzzer,address,undefined -fno-sanitize-recover=all
          -D_GNU_SOURCE "-DHEDDLE_VERSION=\"${PROJECT_VERSION}\"" "-I${PROJECT_SOURCE_DIR}/harness"
          "-I${PROJECT_SOURCE_DIR}/harness/command" ${HEDDLE_JANSSON_CFLAGS}
          "${CMAKE_CURRENT_SOURCE_DIR}/fuzz_merge.c" ${sources}
          ${HEDDLE_LIBDW_LDFLAGS} ${HEDDLE_LIBELF_LDFLAGS} ${HEDDLE_JANSSON_LDFLAGS} -lstdc++ -o "${fuzzer}"
  DEPENDS fuzz_merge.c heddle_report heddle_explain heddle_frameworks heddle_symbols heddle_schedule_file heddle_support
  VERBATIM)
add_custom_target(heddle_report_fuzzer ALL DEPENDS "${fuzzer}")
# libFuzzer adds what it finds to the first folder.
file(MAKE_DIRECTORY "${CMAKE_CURRENT_BINARY_DIR}/corpus")
add_test(NAME report.fuzz_merge COMMAND "${fuzzer}" -runs=1500 -seed=1 corpus "${CMAKE_CURRENT_SOURCE_DIR}/corpus")
