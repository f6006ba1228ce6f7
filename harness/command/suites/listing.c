// Asks a program for its tests, and selects among them.
#include "frameworks/framework.h"
#include "suites/test_list.h"
#include "supervisor/worker_process.h"
#include "support/files.h"
#include "support/interruption.h"
#include "support/messages.h"
#include "support/own_files.h"

#include <fcntl.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

#define LISTING_SECONDS 120.0
enum { MOST_OUTPUT = 256 << 20, LAST_WORDS_SIZE = 400 };

char *run_uncontrolled(const struct test *test, double seconds, char **problem) {
    int null = open("/dev/null", O_RDONLY | O_CLOEXEC), output = memory_file("heddle-output"),
        errors = memory_file("heddle-output");
    struct launch launch = {test->command.items[0], test->command, test->environment, test->directory,
                            .streams = {null, output, errors}};
    struct child child = {0};
    child_start(&child, &launch);
    double deadline = now() + seconds;
    while (!child_has_ended(&child) && !is_interrupted() && now() < deadline) wait_a_tick();
    child_stop(&child);
    int status = child.state->wait_status;
    bool has_failed = child.state->start_error || !WIFEXITED(status) || (status && !test->has_any_status);
    size_t size = 0;
    SCOPED_TEXT last_words = read_captured(errors, LAST_WORDS_SIZE, &size);
    SCOPED_TEXT ending =
        now() < deadline ? child_ending(&child) : format_text("took more than %g seconds", seconds);
    while (size && last_words[size - 1] == '\n') last_words[--size] = '\0';
    if (has_failed)
        *problem = format_text("%s %s%s%s", base_name(launch.path), ending, size ? ": " : "", last_words);
    char *text = has_failed ? NULL : read_captured(output, MOST_OUTPUT, &size);
    child_free(&child);
    close(null);
    close(output);
    close(errors);
    return text;
}

static struct test copy_of(const struct test *test) {
    struct test copy = *test;
    copy.command = copy.environment = (struct words){0};
    words_add_all(&copy.command, test->command.items);
    words_add_all(&copy.environment, test->environment.items);
    return copy;
}

static bool selects_one_test(const struct framework *framework, const struct words *command) {
    for (size_t i = 1; framework->selector && i < command->count; i++) {
        const char *pattern = after_start(command->items[i], framework->selector);
        if (pattern && !strpbrk(pattern, "*?:,") && *pattern != '-') return true;
    }
    return false;
}

static const struct framework *framework_behind(const struct test *whole, const struct options *options) {
    const char *path = whole->command.items[0];
    const struct framework *framework = framework_of(path);
    if (framework || !is_script_or_launcher(path)) return framework;
    struct options own = *options;
    own.environment = whole->environment;
    own.directory = whole->directory;
    own.carrier = NOT_GIVEN;
    struct program program;
    program_open(&program, whole->command.items, &own);
    return framework_of(program.executable);
}

// Returns false if the command is to be searched as it stands.
static bool ask_for_names(const struct framework *framework, struct test *whole, struct words *names) {
    if (!framework || !framework->read_list || (whole->group && selects_one_test(framework, &whole->command)))
        return false;
    struct test listing = copy_of(whole);
    listing.has_any_status = true;
    words_add_all(&listing.command, (char *const *)framework->list_arguments);
    words_add_all(&listing.environment, (char *const *)framework->list_environment);
    SCOPED_TEXT problem = NULL;
    SCOPED_TEXT output = run_uncontrolled(&listing, LISTING_SECONDS, &problem);
    words_free(&listing.command);
    words_free(&listing.environment);
    if (output) framework->read_list(output, names);
    if (problem) whole->problem = format_text("cannot list its %s tests: %s", framework->name, problem);
    // Its main may keep the arguments from the framework, or they may name a test already.
    for (size_t i = 1; i < whole->command.count; i++)
        if (words_contain(names, whole->command.items[i])) return false;
    return names->count;
}

void list_tests_of(struct test_list *list, struct test whole, const struct options *options) {
    const struct framework *framework = whole.problem ? NULL : framework_behind(&whole, options);
    SCOPED_WORDS names = {0};
    if (!ask_for_names(framework, &whole, &names) ||
        (whole.group && (names.count == 1 || whole.has_any_status))) {
        APPEND(list->items, list->count, whole);
        return;
    }
    size_t first = list->count;
    for (char **name = names.items; *name; name++) {
        size_t same = first;
        while (same < list->count && strcmp(list->items[same].own_name, *name) != 0) same++;
        if (same < list->count) continue;
        struct test test = copy_of(&whole);
        test.own_name = copy_text(*name);
        test.name = whole.group ? format_text("%s/%s", whole.group, *name) : copy_text(*name);
        framework->select(*name, &test.command, &test.environment);
        APPEND(list->items, list->count, test);
    }
}

static bool matches(const char *pattern, const char *name) {
    return name && matches_start(pattern, name, "", '\0');
}

void select_tests(struct test_list *list, const struct options *options) {
    const struct words *filters = &options->filters;
    bool *is_used = allocate_zeroed(filters->count + 1, sizeof *is_used);
    size_t kept = 0, matched = 0;
    for (const struct test *test = list->items; test < list->items + list->count; test++) {
        bool is_wanted = !filters->count;
        for (size_t i = 0; i < filters->count; i++) {
            const char *pattern = filters->items[i];
            if (matches(pattern, test->name) || matches(pattern, test->own_name) ||
                matches(pattern, test->group))
                is_wanted = is_used[i] = true;
        }
        if (is_wanted && (!options->shards || matched++ % options->shards == options->shard - 1))
            list->items[kept++] = *test;
    }
    for (size_t i = 0; i < filters->count; i++)
        if (!is_used[i])
            fail("--filter '%s' matches none of the %zu tests; --list prints their names", filters->items[i],
                 list->count);
    list->count = kept;
    free(is_used);
}
