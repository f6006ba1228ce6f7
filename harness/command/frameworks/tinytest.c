// tinytest, as libevent and Tor use it.
#include "frameworks/framework.h"

// A remark after a name says that the test is off.
static void read_list(char *output, struct words *names) {
    output = strstr(output, "Known tests are:\n");
    for (char *line = NULL; (line = strsep(&output, "\n"));)
        if (starts_with(line, "  ") && !strchr(line, '(')) words_add(names, trim(line));
}

// Its fork only keeps one test from the next.
static void select_test(const char *name, struct words *arguments, struct words *environment) {
    (void)environment;
    words_add(arguments, "--no-fork");
    words_add(arguments, name);
}

static bool read_failure(const struct output *output, size_t index, struct failed_check *check) {
    const char *place = after_start(output->lines[index], "  FAIL ");
    const char *rest = place ? read_place(output->pool, place, check) : NULL;
    if (rest) check->message = rest + strspn(rest, " ");
    return rest;
}

static const char *read_start(const struct output *output, size_t index) {
    const char *line = output->lines[index];
    int length = (int)strcspn(line, ": ");
    bool is_name = starts_with(line + length, ": ") && memchr(line, '/', (size_t)length);
    return is_name ? pool_format(output->pool, "%.*s", length, line) : NULL;
}

const struct framework tinytest_framework = {
    .name = "tinytest",
    .markers = {"Known tests are:"},
    .list_arguments = {"--list-tests"},
    .read_list = read_list,
    .select = select_test,
    .read_failure = read_failure,
    .read_start = read_start,
};
