// Tests of reading and writing files.
#include "support/allocation.h"
#include "support/files.h"
#include "support/tests/unit.h"

#include <errno.h>
#include <glob.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <unistd.h>

static char folder[] = "/tmp/heddle-test-XXXXXX";

static int enter_folder(void **state) {
    (void)state;
    return !mkdtemp(folder) || chdir(folder) != 0;
}

static int remove_folder(void **state) {
    (void)state;
    remove_tree(folder);
    return is_directory(folder);
}

TEST(a_write_that_fails_leaves_the_old_file_and_no_other) {
    assert_true(make_directories("full/disk"));
    assert_true(write_file("full/disk/file", "old", 3));
    struct rlimit limit;
    getrlimit(RLIMIT_FSIZE, &limit);
    signal(SIGXFSZ, SIG_IGN);
    setrlimit(RLIMIT_FSIZE, &(struct rlimit){4, limit.rlim_max});
    bool written = write_file("full/disk/file", "much longer", 11);
    int error = errno;
    setrlimit(RLIMIT_FSIZE, &limit);
    assert_false(written);
    assert_int_equal(error, EFBIG);

    size_t size = 0;
    SCOPED_TEXT text = read_file("full/disk/file", 100, &size);
    assert_string_equal(text, "old");
    glob_t found;
    assert_int_equal(glob("full/disk/.[!.]*", 0, NULL, &found), GLOB_NOMATCH);
}

TEST(a_read_keeps_to_its_limit) {
    static const char bytes[10000];
    assert_true(write_file("large", bytes, sizeof bytes));
    size_t size = 0;
    SCOPED_TEXT whole = read_file("large", sizeof bytes, &size);
    assert_int_equal(size, sizeof bytes);
    assert_memory_equal(whole, bytes, size);
    assert_null(read_file("large", sizeof bytes - 1, &size));
    assert_int_equal(errno, EFBIG);
    assert_null(read_file("/dev/zero", sizeof bytes, &size));
}

TEST(a_file_is_not_taken_for_a_directory) {
    assert_true(write_file("plain", "", 0));
    assert_false(make_directories("plain"));
    assert_int_equal(errno, ENOTDIR);
}

TEST(removing_a_tree_follows_no_link) {
    assert_true(make_directories("kept") && make_directories("gone") && write_file("kept/file", "x", 1));
    assert_int_equal(symlink("../kept", "gone/link"), 0);
    remove_tree("gone");
    assert_false(is_directory("gone"));
    assert_int_equal(access("kept/file", F_OK), 0);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_write_that_fails_leaves_the_old_file_and_no_other),
        cmocka_unit_test(a_read_keeps_to_its_limit),
        cmocka_unit_test(a_file_is_not_taken_for_a_directory),
        cmocka_unit_test(removing_a_tree_follows_no_link),
    };
    return cmocka_run_group_tests(tests, enter_folder, remove_folder);
}
