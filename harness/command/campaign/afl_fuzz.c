// Starts afl-fuzz, and collects its queue and crashes.
#include "campaign/afl_fuzz.h"

#include "campaign/corpus.h"
#include "campaign/out_directory.h"
#include "support/allocation.h"
#include "support/files.h"
#include "support/interruption.h"
#include "support/messages.h"
#include "support/own_files.h"
#include "support/plain_text.h"

#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define ROUND_PREFIX "round-"
#define TIMEOUT_MILLISECONDS "86400000" // heddle's watchdog decides what a hang is

enum { LOG_TAIL_SIZE = 8192, MAIN_NODE_TICKS = 100 };

// A variable that afl-fuzz calls deprecated, such as AFL_PERSISTENT, costs two seconds at each start.
static char *const settings[] = {
    "AFL_DISABLE_TRIM=1",
    "AFL_SKIP_BIN_CHECK=1",

    "AFL_NO_UI=1",
    "AFL_NO_AFFINITY=1",
    "AFL_SKIP_CPUFREQ=1",
    "AFL_NO_CRASH_README=1",

    "AFL_FAST_CAL=1",
    "AFL_SYNC_TIME=1",
    "AFL_IGNORE_UNKNOWN_ENVS=1",
    "AFL_I_DONT_CARE_ABOUT_MISSING_CRASHES=1",
    NULL,
};

char *afl_find(void) {
    char *command = find_command("afl-fuzz");
    if (!command) fail("--engine afl needs afl-fuzz, which is not on PATH; install the package afl++");
    return command;
}

// An earlier campaign's queues go to the corpus first: it may have been killed before it could do that.
static void clear_rounds(const char *directory, const char *corpus) {
    SCOPED_WORDS paths = {0};
    list_directory(directory, &paths);
    for (size_t i = 0; i < paths.count; i++) {
        if (!starts_with(base_name(paths.items[i]), ROUND_PREFIX)) continue;
        SCOPED_WORDS instances = {0};
        list_directory(paths.items[i], &instances);
        for (size_t j = 0; j < instances.count; j++) {
            SCOPED_TEXT queue = format_text("%s/queue", instances.items[j]);
            copy_corpus(queue, corpus);
        }
        remove_tree(paths.items[i]);
    }
}

void afl_prepare(struct afl *afl, const char *out, const char *corpus, bool starts_afresh) {
    *afl = (struct afl){.command = afl_find(), .directory = claim_name(out, "afl")};
    clear_rounds(afl->directory, corpus);
    SCOPED_TEXT old_seeds = format_text("%s/.seeds", afl->directory);
    remove_tree(old_seeds);
    afl->seeds = out_subdirectory(afl->directory, ".seeds");
    SCOPED_TEXT first = format_text("%s/default", afl->seeds);
    if (!write_file(first, (char[4]){NEWEST_FORMAT - 1}, 4))
        fail("cannot write %s: %s", first, strerror(errno));
    if (!starts_afresh) copy_corpus(corpus, afl->seeds);
}

// afl-fuzz refuses to start if the user's sanitizer options lack these.
static void complete_sanitizer_options(struct words *environment) {
    static const char *const required[][2] = {{"ASAN_OPTIONS", "abort_on_error=1"},
                                              {"MSAN_OPTIONS", "exit_code=86"},
                                              {"LSAN_OPTIONS", "verbosity=0"}};
    for (size_t i = 0; i < COUNT_OF(required); i++)
        if (getenv(required[i][0]))
            words_add_format(environment, "%s=%s:%s:symbolize=0", required[i][0], getenv(required[i][0]),
                             required[i][1]);
}

// An instance that finds no main one at its start waits a whole second.
static void await_main_instance(const char *round) {
    SCOPED_TEXT marker = format_text("%s/job-1/is_main_node", round);
    for (int ticks = 0; ticks < MAIN_NODE_TICKS && access(marker, F_OK) != 0; ticks++) wait_a_tick();
}

char *afl_start(struct afl *afl, struct worker *worker, uint32_t index, uint32_t jobs) {
    afl->rounds += index == 0;
    SCOPED_TEXT round = format_text("%s/" ROUND_PREFIX "%u", afl->directory, afl->rounds);
    SCOPED_TEXT name = jobs == 1 ? copy_text("default") : format_text("job-%" PRIu32, index + 1);
    if (index == 1) await_main_instance(round);
    SCOPED_TEXT seed = format_text("%" PRIu32, (uint32_t)worker->channel->settings.seed);
    struct launch launch = worker_launch(worker, "AFL_PRELOAD");
    SCOPED_WORDS program = launch.arguments;
    launch.arguments = (struct words){0};
    launch.path = afl->command;
    launch.tidies_up = true; // or its shared memory would stay
    words_add_all(&launch.arguments, (char *[]){afl->command, "-i", afl->seeds, "-o", round, "-s", seed, "-m",
                                                "none", "-t", TIMEOUT_MILLISECONDS, NULL});
    if (jobs > 1) words_add_all(&launch.arguments, (char *[]){index ? "-S" : "-M", name, NULL});
    char *dictionary = worker->channel->target.dictionary;
    if (*dictionary) words_add_all(&launch.arguments, (char *[]){"-x", dictionary, NULL});
    // Its own stages are of use only for a fuzz target's data.
    if (!worker->program->is_fuzz_target) words_add(&launch.environment, "AFL_CUSTOM_MUTATOR_ONLY=1");
    words_add(&launch.arguments, "--");
    words_add_all(&launch.arguments, program.items);

    words_add_all(&launch.environment, settings);
    SCOPED_TEXT mutator = listable_part("afl-mutator.so");
    words_add_format(&launch.environment, "AFL_CUSTOM_MUTATOR_LIBRARY=%s", mutator);
    SCOPED_TEXT input = descriptor_path(worker->input);
    words_add_format(&launch.environment, "HEDDLE_STDIN=%s", input);
    complete_sanitizer_options(&launch.environment);
    worker_start_with(worker, launch);
    return format_text("%s/%s", round, name);
}

bool afl_find_crash(const char *instance, struct channel *channel) {
    SCOPED_TEXT directory = format_text("%s/crashes", instance);
    SCOPED_WORDS paths = {0};
    list_directory(directory, &paths);
    size_t size = 0;
    SCOPED_TEXT bytes = paths.count ? read_file(paths.items[0], MAX_DATA + INPUT_SIZE, &size) : NULL;
    if (!size || !channel) return size != 0;
    struct input_parts parts = {0, (const uint8_t *)bytes, size};
    if (channel->target.is_present) parts = split_input(parts.schedule, size);
    channel->input.size = parts.schedule_size < INPUT_SIZE ? (uint32_t)parts.schedule_size : INPUT_SIZE;
    memcpy(channel->input.bytes, parts.schedule, channel->input.size);
    channel->target.data.size = parts.data_size < MAX_DATA ? (uint32_t)parts.data_size : MAX_DATA;
    memcpy(channel->target.data.bytes, bytes, channel->target.data.size);
    return true;
}

void afl_keep_queue(const struct afl *afl, const char *instance, const char *corpus) {
    SCOPED_TEXT queue = format_text("%s/queue", instance);
    copy_corpus(queue, corpus);
    copy_corpus(queue, afl->seeds);
}

// afl-fuzz colours its messages even in a file.
static void remove_escapes(char *text) {
    char *to = text;
    for (const char *from = text; *from; from++) {
        if (*from != '\033') {
            *to++ = *from;
        } else {
            while (from[1] && !strchr("mhBK", *from)) from++;
        }
    }
    *to = '\0';
}

void afl_fail(const struct worker *worker) {
    size_t size = 0;
    char *log = read_captured(worker->output, LOG_TAIL_SIZE, &size);
    remove_escapes(log);
    char *reason = strstr(log, "PROGRAM ABORT");
    if (!reason) reason = strstr(log, "SYSTEM ERROR");
    if (!reason) fail("afl-fuzz %s", child_ending(&worker->child));
    fail("afl-fuzz stopped: %.*s", (int)strcspn(reason, "\n"), reason);
}
