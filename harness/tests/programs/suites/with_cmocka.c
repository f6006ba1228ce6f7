// The same tests as with each other framework.
#include "sums.h"

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#define TEST(name) static void name(__attribute__((unused)) void **state)

TEST(zeros) { assert_int_equal(add_twice(0), 0); }
TEST(tens) { assert_int_equal(add_twice(10), 20); } // tens
TEST(sevens) { assert_int_equal(add_twice(7), 14); }
TEST(hangs) { wait_for_signal(); }

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(zeros), cmocka_unit_test(tens),
                                       cmocka_unit_test(sevens), cmocka_unit_test(hangs)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
