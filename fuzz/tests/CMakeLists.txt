# Fuzzes the reading and mutating of inputs.
set(runtime "${PROJECT_SOURCE_DIR}/harness/runtime")
set(fuzz "${PROJECT_SOURCE_DIR}/fuzz")
set(sources "${CMAKE_CURRENT_SOURCE_DIR}/fuzz_input.c" "${fuzz}/guidance/mutator.c" "${runtime}/strategy/plans.c")
set(fuzzer "${CMAKE_CURRENT_BINARY_DIR}/heddle_fuzz_input")
add_custom_command(OUTPUT "${fuzzer}"
  COMMAND "${HEDDLE_CLANG}" -gline-tables-only -fsanitize=fuzzer,address,undefined -fno-sanitize-recover=all
          "-I${runtime}" "-I${runtime}/.." "-I${fuzz}" ${sources} -o "${fuzzer}"
  DEPENDS ${sources} "${runtime}/strategy/input.h" "${runtime}/strategy/plans.h" "${fuzz}/guidance/advice.h"
  VERBATIM)
add_custom_target(heddle_input_fuzzer ALL DEPENDS "${fuzzer}")
add_test(NAME fuzz.fuzz_input COMMAND "${fuzzer}" -runs=30000 -seed=1 -len_control=0)
