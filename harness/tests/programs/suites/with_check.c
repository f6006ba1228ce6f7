// The same five tests as with each other framework.
#include "sums.h"

#include <check.h>

// clang-format off
START_TEST(plain) { ck_assert_int_eq(2 + 2, 4); } END_TEST
START_TEST(zeros) { ck_assert_int_eq(add_twice(0), 0); } END_TEST
START_TEST(tens) { ck_assert_int_eq(add_twice(10), 20); } END_TEST // tens
START_TEST(sevens) { ck_assert_int_eq(add_twice(7), 14); } END_TEST
START_TEST(hangs) { wait_for_signal(); } END_TEST

int main(void) {
    // clang-format on
    Suite *suite = suite_create("sums");
    TCase *all = tcase_create("all");
    tcase_add_test(all, plain);
    tcase_add_test(all, zeros);
    tcase_add_test(all, tens);
    tcase_add_test(all, sevens);
    tcase_add_test(all, hangs);
    suite_add_tcase(suite, all);
    SRunner *runner = srunner_create(suite);
    srunner_run_all(runner, CK_NORMAL);
    return srunner_ntests_failed(runner) != 0;
}
