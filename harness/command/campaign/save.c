// Saves a finding's schedule and inputs, and makes its replay command.
#include "campaign/save.h"

#include "campaign/fuzz_data.h"
#include "campaign/out_directory.h"
#include "schedule_file/rules.h"
#include "schedule_file/saved_schedule.h"
#include "supervisor/standard_input.h"
#include "support/allocation.h"
#include "support/files.h"
#include "support/messages.h"
#include "support/own_files.h"
#include "support/plain_text.h"

#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

char *command_line(const struct program *program) {
    char *line = copy_text(base_name(program->path));
    for (size_t i = 1; i < program->arguments.count; i++) {
        SCOPED_TEXT shorter = line;
        line = format_text("%s %s", shorter, program->arguments.items[i]);
    }
    return make_printable(line);
}

char *schedule_text(const struct runner *runner, const struct explanation *explanation) {
    SCOPED_DEPARTURES taken = runner_schedule(runner);
    unsigned ending = runner->worker->channel->outcome.ending;
    struct saved_schedule schedule = {.finding = ending_is_finding(ending) ? ending : END_NONE,
                                      .rules = runner->rules,
                                      .past_races = runner->known->race_ids,
                                      .departures = taken};
    if (runner->rules.format != 1) schedule.anchors = explanation->anchors;
    if (runner->worker->channel->causes.count > 1) schedule.past_checks = runner->known->check_ids;
    const char **places = allocate_zeroed(taken.count, sizeof *places);
    for (size_t i = 0; i < taken.count; i++) places[i] = explanation_departure_place(explanation, i);
    SCOPED_TEXT program = command_line(runner->program);
    char *text = NULL;
    size_t size = 0;
    FILE *stream = allocated(open_memstream(&text, &size));
    print_schedule(&schedule, &(struct schedule_comments){explanation_headline(explanation), program, places},
                   stream);
    fclose(stream);
    free(places);
    return allocated(text);
}

// A schedule replaces only an earlier one for the same fault under the same command line.
static bool may_replace(const char *path, const struct program *program) {
    size_t size = 0;
    SCOPED_TEXT old = read_file(path, MOST_SCHEDULE_BYTES, &size);
    if (!old) return access(path, F_OK) != 0;
    SCOPED_TEXT line = command_line(program);
    SCOPED_TEXT comment = format_text("\n# " PROGRAM_LABEL "%s\n", line);
    return strstr(old, comment) != NULL;
}

char *choose_schedule_path(const struct session *session, const char *name) {
    for (unsigned number = 1;; number++) {
        SCOPED_TEXT suffix = number == 1 ? copy_text("") : format_text("-%u", number);
        SCOPED_TEXT path = format_text("%s/findings/%s%s" SCHEDULE_EXTENSION, session->out, name, suffix);
        if (may_replace(path, &session->program)) return copy_text(path);
    }
}

static bool save_input(const struct program *program, const char *path) {
    if (program->input == NO_INPUT) return unlink(path) == 0 || errno == ENOENT;
    size_t size = file_size(program->input);
    void *bytes = mmap(NULL, size, PROT_READ, MAP_PRIVATE, program->input, 0);
    if (bytes == MAP_FAILED) return false;
    bool saved = write_file(path, bytes, size);
    munmap(bytes, size);
    return saved;
}

static bool save_data(const struct program *program, const char *schedule) {
    SCOPED_TEXT path = path_beside_schedule(schedule, DATA_EXTENSION);
    return !program->is_fuzz_target || write_file(path, program->data, program->data_size);
}

bool save_schedule(const struct program *program, const char *path, const char *text) {
    SCOPED_TEXT directory = format_text("%.*s", (int)(base_name(path) - path), path);
    SCOPED_TEXT input_path = path_beside_schedule(path, INPUT_EXTENSION);
    return make_directories(directory) && save_input(program, input_path) && save_data(program, path) &&
           write_file(path, text, strlen(text));
}

void save_raw_input(const struct session *session, const struct channel *channel) {
    size_t size = channel->input.size < INPUT_SIZE ? channel->input.size : INPUT_SIZE;
    SCOPED_TEXT bytes = allocate_zeroed(MAX_DATA + INPUT_SIZE + sizeof(struct trailer), 1);
    const struct data_bytes *data = &channel->target.data;
    struct input_parts parts = {data->size < MAX_DATA ? data->size : MAX_DATA, channel->input.bytes, size};
    memcpy(bytes, data->bytes, parts.data_size);
    if (session->program.is_fuzz_target)
        size = join_input((uint8_t *)bytes, parts);
    else
        memcpy(bytes, parts.schedule, size);
    SCOPED_TEXT directory = out_subdirectory(session->out, "crashes");
    SCOPED_TEXT path = format_text("%s/crash-%016" PRIx64, directory, hash_bytes(0, bytes, size));
    if (!write_file(path, bytes, size)) fail("cannot write %s: %s", path, strerror(errno));
}

static struct words start_command(const char *path) {
    struct words command = {0};
    words_add(&command, heddle_path());
    words_add(&command, "replay");
    words_add(&command, path);
    return command;
}

static void add_option(struct words *command, const char *name, const char *value) {
    words_add_format(command, "--%s", name);
    words_add(command, value);
}

static void end_command(struct words *command, const struct session *session) {
    if (session->options->stall_seconds != DEFAULT_STALL_SECONDS) {
        SCOPED_TEXT seconds = format_text("%.3f", session->options->stall_seconds);
        add_option(command, "stall-time", seconds);
    }
    if (session->options->uses_real_files) add_option(command, "files", "real");
    for (size_t i = 0; i < session->program.environment.count; i++)
        add_option(command, "env", session->program.environment.items[i]);
    words_add(command, "--");
    words_add_all(command, session->program.arguments.items);
}

// Tries the run in an empty directory, to learn whether the program uses files by relative paths.
static bool repeats_anywhere(const struct session *session, const struct runner *runner) {
    const struct outcome *original = &runner->worker->channel->outcome;
    if (!session->out || !ending_is_finding(original->ending)) return false;
    SCOPED_TEXT scratch = claim_scratch(session->out);
    struct program program = session->program;
    program.directory = scratch;
    SCOPED_DEPARTURES taken = runner_schedule(runner);
    SCOPED_RUNNER elsewhere = {
        .program = &program, .rules = runner->rules, .known = runner->known, .forgives_errors = true};
    const struct outcome *outcome = runner_run(
        &elsewhere,
        &(struct order){.schedule = &taken, .probe = true, .seconds = 2 + 3 * runner->last_seconds});
    bool repeats = outcome->ending == original->ending && outcome->signature == original->signature &&
                   outcome->steps == original->steps;
    runner_retire(&elsewhere);
    remove_tree(scratch);
    return repeats;
}

struct words replay_command(const struct session *session, const struct runner *runner, const char *path) {
    struct words command = start_command(path);
    if (!repeats_anywhere(session, runner)) {
        SCOPED_TEXT directory = absolute_path(session->program.directory ? session->program.directory : ".");
        add_option(&command, "directory", directory);
    }
    end_command(&command, session);
    return command;
}

struct words repeated_command(const struct session *session, const char *path) {
    const struct options *options = session->options;
    struct words command = start_command(path);
    for (unsigned i = 0; i < RULE_TOTAL; i++) {
        SCOPED_TEXT value = rule_text(&all_rules[i], &options->rules);
        if (options->given_rules >> i & 1) add_option(&command, all_rules[i].name, value);
    }
    if (options->input) {
        SCOPED_TEXT input = absolute_path(options->input);
        add_option(&command, "stdin", input);
    }
    if (options->suppressions) {
        SCOPED_TEXT suppressions = absolute_path(options->suppressions);
        add_option(&command, "suppressions", suppressions);
    }
    if (session->program.directory) add_option(&command, "directory", session->program.directory);
    end_command(&command, session);
    return command;
}
