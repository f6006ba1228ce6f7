// The tests of a program or of a CMake build.
#ifndef HEDDLE_SUITES_TEST_LIST_H
#define HEDDLE_SUITES_TEST_LIST_H

#include "options/options.h"

enum { NO_SKIP_STATUS = -1 };

struct test {
    char *name;
    const char *own_name, *group; // within its program, and what CTest calls that. Either may be NULL
    struct words command, environment;
    const char *directory; // NULL for heddle's own
    const char *problem;   // why it cannot be searched, or NULL
    int skip_status;
    bool has_any_status; // CTest does not judge it by a status of 0
    bool runs_alone;
};

struct test_list {
    struct test *items;
    size_t count;
};

// listing.c

// Adds the tests in the program of `whole`, or else `whole` itself.
void list_tests_of(struct test_list *list, struct test whole, const struct options *options);
// Runs the command uncontrolled. Returns what it printed on its standard output, or NULL and sets `problem`
// if it was killed, could not be started or, unless any will do, ended with a status other than 0.
char *run_uncontrolled(const struct test *test, double seconds, char **problem);
// Keeps those that --filter and --shard select. Fails if a filter matches nothing.
void select_tests(struct test_list *list, const struct options *options);

// ctest.c

struct ctest_build {
    struct test_list tests;
    struct test_list set_ups, clean_ups; // of fixtures, which are run and not searched
};

struct ctest_build list_ctest_build(const struct options *options);

#endif
