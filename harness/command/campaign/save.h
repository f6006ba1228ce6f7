// The files of a finding, and the command that shows it again.
#ifndef HEDDLE_CAMPAIGN_SAVE_H
#define HEDDLE_CAMPAIGN_SAVE_H

#include "campaign/session.h"
#include "supervisor/runner.h"

// The caller frees what these return. `runner` holds the run.
char *command_line(const struct program *program); // as a schedule's comment has it
char *schedule_text(const struct runner *runner, const struct explanation *explanation);
char *choose_schedule_path(const struct session *session, const char *name);
// For a schedule that has just been saved. It has only the options that the run needs.
struct words replay_command(const struct session *session, const struct runner *runner, const char *path);
// For a file that this command has replayed.
struct words repeated_command(const struct session *session, const char *path);

// Keeps the program's input, and a fuzz target's data, beside it. Sets errno on failure.
bool save_schedule(const struct program *program, const char *path, const char *text);
// Keeps a fuzzer's failing input under --out.
void save_raw_input(const struct session *session, const struct channel *channel);

#endif
