// cmocka. A program cannot be asked for one of its tests, so it is searched whole.
#include "frameworks/framework.h"

// The values come first, on a line of their own.
static bool read_failure(const struct output *output, size_t index, struct failed_check *check) {
    enum { MOST_LINES_BEFORE = 8 };
    const char *line = output->lines[index], *place = strstr(line, "[   LINE   ] --- ");
    if (!place || !read_place(output->pool, after_start(place, "[   LINE   ] --- "), check)) return false;
    for (size_t before = 0; before <= index && before < MOST_LINES_BEFORE && !*check->message; before++) {
        const char *values = after_start(output->lines[index - before], "[  ERROR   ] --- ");
        if (values && !strstr(values, "[   LINE   ]")) check->message = values;
        if (starts_with(output->lines[index - before], "[ RUN  ")) break;
    }
    return true;
}

static const char *read_start(const struct output *output, size_t index) {
    return after_start(output->lines[index], "[ RUN      ] ");
}

const struct framework cmocka_framework = {
    .name = "cmocka",
    .markers = {"_cmocka_run_group_tests", "[   LINE   ] --- "},
    .read_failure = read_failure,
    .read_start = read_start,
};
