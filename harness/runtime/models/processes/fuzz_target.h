// A program that has LLVMFuzzerTestOneInput in the place of a main.
#ifndef HEDDLE_MODELS_FUZZ_TARGET_H
#define HEDDLE_MODELS_FUZZ_TARGET_H

#include <stdbool.h>

bool is_fuzz_target(void);
// Stands in for main. It tests the run's data or, where no fuzzer supplies any, the files that are named.
int run_fuzz_target(int argument_count, char **arguments);

#endif
