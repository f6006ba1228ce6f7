// The Check framework can select a test case, but not one test in it, and it cannot list tests without
// running them. heddle-cc sends the call that adds a test here, and `heddle test` sets HEDDLE_CHECK_TEST:
// to the one test that is to run, or to nothing, which empties every test so that running them lists them.
#include <stdlib.h>
#include <string.h>

struct test {
    const char *name;
    void (*function)(int iteration);
    const char *file;
    int line;
};

void __real__tcase_add_test(void *test_case, const struct test *test, int signal, int status, int start,
                            int end);

static void do_nothing(int iteration) { (void)iteration; }

void __wrap__tcase_add_test(void *test_case, const struct test *test, int signal, int status, int start,
                            int end) {
    const char *wanted = getenv("HEDDLE_CHECK_TEST");
    struct test *empty = wanted && !*wanted ? malloc(sizeof *empty) : NULL;
    if (empty) {
        *empty = (struct test){test->name, do_nothing, test->file, test->line};
        __real__tcase_add_test(test_case, empty, 0, 0, 0, 1);
    } else if (!wanted || strcmp(wanted, test->name) == 0) {
        __real__tcase_add_test(test_case, test, signal, status, start, end);
    }
}
