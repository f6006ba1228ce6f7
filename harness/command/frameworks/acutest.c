// Acutest.
#include "frameworks/framework.h"

static void read_list(char *output, struct words *names) {
    output = strstr(output, "Unit tests:\n");
    for (char *line = NULL; (line = strsep(&output, "\n"));)
        if (starts_with(line, "  ")) words_add(names, line + 2);
}

static void select_test(const char *name, struct words *arguments, struct words *environment) {
    (void)environment;
    words_add(arguments, name);
}

static bool read_failure(const struct output *output, size_t index, struct failed_check *check) {
    const char *line = output->lines[index];
    const char *rest =
        ends_with(line, "... failed") ? read_place(output->pool, line + strspn(line, " "), check) : NULL;
    if (!rest) return false;
    const char *next = index + 1 < output->count ? output->lines[index + 1] : "";
    bool has_values = strspn(next, " ") > strspn(line, " ");
    check->message = pool_format(output->pool, "%s%s%s", rest + strspn(rest, " "), has_values ? ": " : "",
                                 has_values ? next + strspn(next, " ") : "");
    return true;
}

static const char *read_start(const struct output *output, size_t index) {
    const char *name = after_start(output->lines[index], "Test "), *dots = name ? strstr(name, "... ") : NULL;
    if (!dots && name && ends_with(name, ":")) dots = strrchr(name, ':');
    return dots ? pool_format(output->pool, "%.*s", (int)(dots - name), name) : NULL;
}

const struct framework acutest_framework = {
    .name = "Acutest",
    .markers = {"Suppress printing of test results summary"},
    .list_arguments = {"--list"},
    .read_list = read_list,
    .select = select_test,
    .read_failure = read_failure,
    .read_start = read_start,
};
