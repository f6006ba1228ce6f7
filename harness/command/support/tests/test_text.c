// Tests of decoding and splitting text.
#include "support/allocation.h"
#include "support/plain_text.h"
#include "support/tests/unit.h"

#define ASSERT_DECODES(bytes, expected) assert_decodes(bytes, sizeof(bytes) - 1, expected)

static void assert_decodes(const char *bytes, size_t size, const char *expected) {
    SCOPED_TEXT text = decode_text(bytes, size);
    assert_string_equal(text, expected);
}

TEST(line_ends_and_marks_are_normalised) {
    ASSERT_DECODES("\xef\xbb\xbfx\r\ny\rz\xc2\xa0w\n", "x\ny\nz w\n");
    ASSERT_DECODES("", "");
}

TEST(wide_encodings_are_recognised_with_or_without_a_mark) {
    ASSERT_DECODES("\xff\xfex\0\xe9\0\r\0\n\0", "x\xc3\xa9\n");
    ASSERT_DECODES("\xfe\xff\0x\0y", "xy");
    ASSERT_DECODES("x\0y\0", "xy");
    ASSERT_DECODES("\0x\0y", "xy");
    ASSERT_DECODES("\xff\xfe\0\0x\0\0\0", "x");
    ASSERT_DECODES("\0\0\xfe\xff\0\0\0x", "x");
}

TEST(damage_stays_visible) {
    ASSERT_DECODES("wxyz\0z", "wxyz\xef\xbf\xbdz");
    ASSERT_DECODES("\xff\xfex\0\0\xd8y\0z", "x\xef\xbf\xbdy\xef\xbf\xbd");
}

TEST(lines_keep_their_numbers) {
    char text[] = "\n# comment\n  one two\t# more\n\nthree";
    struct lines lines = {.rest = text};
    char *line = next_line(&lines);
    assert_int_equal(lines.number, 3);
    assert_string_equal(next_word(&line), "one");
    assert_string_equal(next_word(&line), "two");
    assert_string_equal(next_word(&line), "");
    assert_string_equal(next_line(&lines), "three");
    assert_int_equal(lines.number, 5);
    assert_null(next_line(&lines));
}

TEST(counts_are_plain_digits_in_range) {
    uint64_t count = 0;
    assert_true(parse_count("255", 255, &count));
    assert_int_equal(count, 255);
    assert_false(parse_count("256", 255, &count));
    const char *wrong[] = {"", "-1", "+1", " 1", "1 ", "0x1", "1e3", "18446744073709551616"};
    for (size_t i = 0; i < COUNT_OF(wrong); i++) assert_false(parse_count(wrong[i], UINT64_MAX, &count));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(line_ends_and_marks_are_normalised),
        cmocka_unit_test(wide_encodings_are_recognised_with_or_without_a_mark),
        cmocka_unit_test(damage_stays_visible),
        cmocka_unit_test(lines_keep_their_numbers),
        cmocka_unit_test(counts_are_plain_digits_in_range),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
