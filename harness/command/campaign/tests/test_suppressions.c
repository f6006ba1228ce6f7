// Tests of reading and matching suppressions.
#include "campaign/suppressions.h"
#include "support/allocation.h"
#include "support/tests/unit.h"

#include <string.h>

static bool suppresses(const char *file) {
    SCOPED_TEXT text = copy_text(file);
    struct suppressions suppressions = {0};
    size_t line = 0;
    assert_null(parse_suppressions(text, &suppressions, &line));
    struct finding_names finding = {
        "data-race",
        "3fa9c1",
        "my queue.c:28 ring.c:391",
        "cache::get(int) put",
        .paths = {(char *[]){"/home/app/ui/my queue.c:28", "/home/app/lib/src/ring.c:391"}, 2},
        .headers = {(char *[]){"/usr/include/boost/lockfree/stack.hpp:7"}, 1},
        .folder = "/home/app"};
    bool suppressed = is_suppressed(&suppressions, &finding);
    suppressions_free(&suppressions);
    return suppressed;
}

TEST(a_pattern_names_a_place_a_function_or_the_id) {
    const char *files[] = {
        "data-race:ring.c", "data-race : ring.c:391", "race:put",     "*:3fa9c1",
        "data-race:*",      "*:src/ring.c",           "*:cache::get", "*:get",
        "*:r*.c",           "*:my queue.c:28",        "*:cache::*",   "deadlock:put\n*:put # why"};
    for (size_t i = 0; i < COUNT_OF(files); i++)
        if (!suppresses(files[i])) fail_msg("`%s` did not match", files[i]);
}

TEST(part_of_a_name_or_another_kind_does_not_match) {
    const char *files[] = {"",      "deadlock:*", "*:ring.c:39", "*:ing.c",   "*:pu",
                           "*:3fa", "*:cache",    "*:queue*391", "*:other/*", "# *:*"};
    for (size_t i = 0; i < COUNT_OF(files); i++)
        if (suppresses(files[i])) fail_msg("`%s` matched", files[i]);
}

TEST(a_pattern_with_a_folder_matches_the_path) {
    const char *matching[] = {"*:ui/*",
                              "*:ui/",
                              "*:./ui/*.c",
                              "*:lib/*.c",
                              "*:*/src/*",
                              "*:/home/app/*",
                              "*:app/lib/src/ring.c:391",
                              "*:stack.hpp",
                              "*:boost/lockfree/*",
                              "*:stack.hpp:7"};
    const char *others[] = {"*:third_party/*.c", "*:ui/ring.c", "*:i/*",         "*:app/*",
                            "*:/ui/*",           "*:*.hpp",     "*:stack.hpp:70"};
    for (size_t i = 0; i < COUNT_OF(matching); i++)
        if (!suppresses(matching[i])) fail_msg("`%s` did not match", matching[i]);
    for (size_t i = 0; i < COUNT_OF(others); i++)
        if (suppresses(others[i])) fail_msg("`%s` matched", others[i]);
}

TEST(mistakes_are_named_with_their_line) {
    const char *mistakes[][2] = {
        {"\nput", "KIND:PATTERN"}, {"# x\nraces:put", "`races`"}, {"*:put\ndeadlock:", "must follow"}};
    for (size_t i = 0; i < COUNT_OF(mistakes); i++) {
        SCOPED_TEXT text = copy_text(mistakes[i][0]);
        struct suppressions suppressions = {0};
        size_t line = 0;
        SCOPED_TEXT problem = parse_suppressions(text, &suppressions, &line);
        assert_non_null(strstr(problem, mistakes[i][1]));
        assert_int_equal(line, 2);
        suppressions_free(&suppressions);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_pattern_names_a_place_a_function_or_the_id),
        cmocka_unit_test(part_of_a_name_or_another_kind_does_not_match),
        cmocka_unit_test(a_pattern_with_a_folder_matches_the_path),
        cmocka_unit_test(mistakes_are_named_with_their_line),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
