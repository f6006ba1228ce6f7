// heddle audit and heddle fuzz.
#include "campaign/afl_fuzz.h"
#include "campaign/campaign.h"
#include "campaign/compile.h"
#include "cli/commands.h"
#include "support/allocation.h"
#include "support/messages.h"

#include <stdlib.h>

static int conclude(struct session *session) {
    if (session->program.refusal) session_set_inconclusive(session, session->program.refusal);
    if (session->summary.result == RESULT_CLEAN) run_campaign(session);
    int status = session_close(session);
    session_print_result(session);
    return status;
}

static void open_campaign(struct session *session, const struct options *options) {
    if (options->engine == ENGINE_AFL && !options->exhaustive) free(afl_find());
    session_open(session, options, options->out);
}

int run_fuzz(const struct options *options) {
    if (options->operands.count && options->program.count)
        fail_usage(options, format_text("unexpected '%s' before `--`", options->operands.items[0]));
    const struct words *words = options->program.count ? &options->program : &options->operands;
    if (!words->count) fail_usage(options, "no program was given after `--`");
    static struct session session;
    program_open(&session.program, words->items, options);
    if (session.program.starts_nothing)
        fail("%s; name the program that the script is for", session.program.refusal);
    open_campaign(&session, options);
    return conclude(&session);
}

int run_audit(const struct options *options) {
    static struct session session;
    const char *source = check_sources(options);
    open_campaign(&session, options);
    session.summary.program = source;
    SCOPED_TEXT path = compile(options, session.out);
    if (path) {
        SCOPED_WORDS words = {0};
        words_add(&words, path);
        words_add_all(&words, options->program.items);
        program_open(&session.program, words.items, options);
    } else {
        session_set_inconclusive(&session, "heddle was interrupted while compiling");
    }
    return conclude(&session);
}
