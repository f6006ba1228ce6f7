// Prepares the search of a fuzz target's data, and shrinks what it finds.
#include "campaign/fuzz_data.h"

#include "support/allocation.h"
#include "support/files.h"
#include "support/messages.h"
#include "support/plain_text.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

// The fuzzers would only stop, in words that nobody sees.
static void check_dictionary(const char *path) {
    size_t size = 0, number = 0;
    SCOPED_TEXT text = read_file(path, MAX_DATA, &size);
    if (!text) fail("cannot read the dictionary %s: %s", path, strerror(errno));
    for (char *rest = text, *line = NULL; (line = strsep(&rest, "\n"));) {
        number++;
        line = trim(line);
        if (*line && *line != '#' && (!ends_with(line, "\"") || strchr(line, '"') + 1 >= strrchr(line, '"')))
            fail("%s: line %zu: expected a word in double quotes, such as name=\"value\"", path, number);
    }
}

void prepare_data_search(struct campaign *campaign) {
    const struct options *options = campaign->session->options;
    const struct program *program = &campaign->session->program;
    if (!program->is_fuzz_target) {
        if ((options->data || options->dictionary) && options->command->bit != FOR_TEST)
            fail("--%s is for a fuzz target, and %s has a main of its own", options->data ? "data" : "dict",
                 base_name(program->path));
        return;
    }
    if (options->data && !is_directory(options->data)) fail("--data %s is not a directory", options->data);
    if (options->dictionary) check_dictionary(options->dictionary);
    campaign->seeds = options->data ? absolute_path(options->data) : NULL;
    campaign->dictionary = options->dictionary ? absolute_path(options->dictionary) : NULL;
    if (campaign->engine <= ENGINE_AFL) return;
    say("only a fuzzer can search the data of a fuzz target, so libFuzzer is used");
    campaign->engine = ENGINE_LIBFUZZER;
}

static bool fails_without(struct judge *judge, struct trial *trial, size_t first, size_t count) {
    struct program *program = ((struct runner *)judge)->program;
    uint8_t *whole = program->data;
    size_t size = program->data_size;
    program->data = NULL;
    program_set_data(program, whole, size);
    memmove(program->data + first, whole + first + count, size - first - count);
    program->data_size -= count;
    SCOPED_DEPARTURES schedule = {0};
    departures_set(&schedule, &trial->taken);
    bool fails = judge->fails(judge, &schedule, (struct wander){0}, trial);
    if (!fails) program_set_data(program, whole, size);
    free(whole);
    return fails;
}

void shrink_data(struct runner *runner, const struct outcome *original, struct trial *trial, double seconds) {
    enum { MOST_EFFORT = 3000000 };
    const struct program *program = runner->program;
    if (!program->data) return;
    struct judge *judge = runner_judge(runner, original->ending, &original->signature, seconds);
    for (size_t count = program->data_size; count; count /= 2)
        for (size_t end = program->data_size; end >= count && judge->effort < MOST_EFFORT; end -= count)
            fails_without(judge, trial, end - count, count);
}
