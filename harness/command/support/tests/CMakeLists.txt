# Tests of the support code, and the functions with which the other folders add theirs.
pkg_check_modules(HEDDLE_SUPPORT_CMOCKA REQUIRED IMPORTED_TARGET GLOBAL cmocka)

# Builds test_<topic>.c and any further sources against `library`.
function(heddle_add_unit_test component topic library)
  set(target heddle_${component}_test_${topic})
  add_executable(${target} test_${topic}.c ${ARGN})
  target_link_libraries(${target} PRIVATE ${library} PkgConfig::HEDDLE_SUPPORT_CMOCKA)
  add_test(NAME ${component}.${topic} COMMAND ${target})
endfunction()

# Builds fuzz_<topic>.c and the given sources, from harness/command/, with clang, whichever compiler builds the rest.
function(heddle_add_parser_fuzzer component topic)
  set(sources ${ARGN} support/allocation.c support/plain_text.c support/words.c)
  list(TRANSFORM sources PREPEND "${PROJECT_SOURCE_DIR}/harness/command/")
  set(fuzzer "${CMAKE_CURRENT_BINARY_DIR}/heddle_fuzz_${topic}")
  add_custom_command(OUTPUT "${fuzzer}"
    COMMAND "${HEDDLE_CLANG}" -gline-tables-only -fsanitize=fuzzer,address,undefined -fno-sanitize-recover=all
            -D_GNU_SOURCE "-I${PROJECT_SOURCE_DIR}/harness" "-I${PROJECT_SOURCE_DIR}/harness/command"
            "${CMAKE_CURRENT_SOURCE_DIR}/fuzz_${topic}.c"
            ${sources} -o "${fuzzer}"
    DEPENDS fuzz_${topic}.c ${sources} heddle_schedule_file
    VERBATIM)
  add_custom_target(heddle_${topic}_fuzzer ALL DEPENDS "${fuzzer}")
  # libFuzzer adds what it finds to the first folder.
  file(MAKE_DIRECTORY "${CMAKE_CURRENT_BINARY_DIR}/corpus")
  add_test(NAME ${component}.fuzz_${topic}
           COMMAND "${fuzzer}" -runs=10000 -seed=1 corpus "${CMAKE_CURRENT_SOURCE_DIR}/corpus")
endfunction()

heddle_add_unit_test(support files heddle_support)
heddle_add_unit_test(support text heddle_support)
