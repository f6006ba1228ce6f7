// The search of one test, in a process of its own, so that nothing in it can cost another test its result.
#ifndef HEDDLE_SUITES_ONE_TEST_H
#define HEDDLE_SUITES_ONE_TEST_H

#include "suites/test_list.h"

#include <sys/types.h>

// "tests/NAME", which is the same for a name wherever it is searched. The caller frees it.
char *folder_of_test(const struct test *test);
// The process leaves a report, and a log of what `heddle fuzz` would have printed, in that folder of `out`.
pid_t start_test(const struct test *test, const struct options *options, const char *out, uint32_t jobs);

#endif
