// heddle merge.
#include "campaign/corpus.h"
#include "campaign/out_directory.h"
#include "campaign/session.h"
#include "cli/commands.h"
#include "supervisor/standard_input.h"
#include "supervisor/worker_process.h"
#include "support/allocation.h"
#include "support/files.h"
#include "support/interruption.h"
#include "support/messages.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

// The runs of a shard that is named twice count once.
static struct words find_shards(const struct options *options) {
    struct words shards = {0};
    for (char **path = options->operands.items; *path; path++) {
        if (access(*path, R_OK) != 0) fail("cannot read %s: %s", *path, strerror(errno));
        if (!is_directory(*path))
            fail("%s is not a directory; name the --out directories of the shards", *path);
        bool is_repeated = false;
        for (size_t i = 0; i < shards.count; i++) is_repeated |= is_same_file(*path, shards.items[i]);
        if (!is_repeated) words_add(&shards, *path);
    }
    return shards;
}

// Returns false if a report is damaged. One that is missing belongs to a shard that died.
static bool merge_reports(struct session *session, const struct words *shards) {
    bool are_sound = true;
    size_t merged = 0;
    for (char **shard = shards->items; *shard; shard++) {
        SCOPED_TEXT path = format_text("%s/report.json", *shard);
        if (access(path, F_OK) != 0) {
            say("%s has no report.json, so that shard did not finish; only its corpus is kept", *shard);
            continue;
        }
        SCOPED_TEXT problem = report_merge(session->report, *shard, session->out);
        if (problem) say("%s", problem);
        are_sound &= !problem;
        merged += !problem;
    }
    // The report owns the strings of its summary, and replaces them whenever it is written.
    session->summary = report_get_summary(session->report);
    if (session->summary.program) session->summary.program = copy_text(session->summary.program);
    if (session->summary.reason) session->summary.reason = copy_text(session->summary.reason);
    if (session->summary.carrier_reason)
        session->summary.carrier_reason = copy_text(session->summary.carrier_reason);
    if (!are_sound) session_set_inconclusive(session, "the report of a shard cannot be read");
    if (!merged) session_set_inconclusive(session, "no shard has a report");
    return are_sound && merged;
}

static unsigned run_merging_worker(struct session *session, const char *from, const char *corpus) {
    struct worker *worker =
        worker_new(&session->program, MODE_MERGE, &session->options->rules, CAPTURE_NOTHING);
    set_path_setting(worker->channel->settings.merge_from, from);
    set_path_setting(worker->channel->settings.corpus, corpus);
    if (!session->program.is_fuzz_target && (has_inputs_in_format_1(from) || has_inputs_in_format_1(corpus)))
        worker->channel->old_corpus_runs = UINT32_MAX;
    worker_start(worker);
    while (worker_lives(worker) && !is_interrupted()) wait_a_tick();
    child_stop(&worker->child);
    unsigned ending = worker_settle(worker, worker->channel->status.finished)->ending;
    worker_free(worker);
    return ending;
}

static bool minimize_corpus(struct session *session, const char *from, const char *corpus) {
    struct program *program = &session->program;
    if (program->refusal) return false;
    program->input = input_from_options(session->options, program);
    for (;;) {
        unsigned revision = program_revision(program);
        unsigned ending = run_merging_worker(session, from, corpus);
        if (ending != END_WRONG_CARRIER || program_revision(program) == revision) return ending == END_PASSED;
    }
}

// After `heddle test`, each test has a corpus of its own.
static void merge_corpora_of_tests(const struct session *session, const char *shard) {
    SCOPED_TEXT tests = format_text("%s/tests", shard);
    SCOPED_WORDS folders = {0};
    list_directory(tests, &folders);
    for (size_t i = 0; i < folders.count; i++) {
        SCOPED_TEXT from = format_text("%s/corpus", folders.items[i]);
        SCOPED_TEXT name = format_text("tests/%s/corpus", base_name(folders.items[i]));
        SCOPED_TEXT to = is_directory(from) ? out_subdirectory(session->out, name) : NULL;
        if (to) copy_corpus(from, to);
    }
}

static void merge_corpora(struct session *session, const struct words *shards) {
    SCOPED_TEXT corpus = out_subdirectory(session->out, "corpus");
    SCOPED_TEXT scratch = session->program.path ? claim_scratch(session->out) : NULL;
    size_t offered = 0;
    for (char **shard = shards->items; *shard; shard++) {
        SCOPED_TEXT own = format_text("%s/corpus", *shard);
        merge_corpora_of_tests(session, *shard);
        offered += copy_corpus(own, scratch ? scratch : corpus);
    }
    if (scratch && offered && !minimize_corpus(session, scratch, corpus)) {
        say("the program could not run the whole corpus, so every input is kept");
        copy_corpus(scratch, corpus);
    }
    if (scratch) remove_tree(scratch);
    tidy_corpus(corpus);
    say("the shards had %zu inputs, and %s has %zu", offered, corpus, count_files(corpus));
}

int run_merge(const struct options *options) {
    if (!options->operands.count) fail_usage(options, "no directory of a shard was given");
    static struct session session;
    SCOPED_WORDS shards = find_shards(options);
    if (options->program.count) program_open(&session.program, options->program.items, options);
    session_open(&session, options, options->out);
    bool are_sound = merge_reports(&session, &shards);
    if (session.program.path)
        report_set_program(session.report, (const char *const *)session.program.arguments.items);
    merge_corpora(&session, &shards);
    int status = session_close(&session);
    report_print_findings(session.report, stdout);
    session_print_result(&session);
    return are_sound || status == EXIT_FINDING ? status : EXIT_UNUSABLE;
}
