// The program under test.
#ifndef HEDDLE_SUPERVISOR_PROGRAM_H
#define HEDDLE_SUPERVISOR_PROGRAM_H

#include "options/options.h"

enum { NO_INPUT = -1 };

struct program {
    char *path;               // absolute
    struct words arguments;   // from its name on
    struct words environment; // NAME=value, on top of heddle's own
    char *executable;         // the same as `path`, or the program that a wrapper there ends up as
    bool is_launcher;         // a script, a shell or the like, which only starts other programs
    bool starts_nothing;      // and it does not even do that
    const char *directory;    // where it runs: absolute, or NULL for heddle's own
    int input;                // a regular file, or NO_INPUT
    bool is_instrumented, is_sanitized;
    bool is_fuzz_target;
    uint64_t target_entries[2]; // of one that has libFuzzer's own main: see struct target
    uint8_t *data;              // what a fuzz target is given in runs to order
    size_t data_size;
    const char *refusal; // why heddle cannot control it, or NULL
    enum carrier carrier;
    bool carrier_is_fixed;
    char *carrier_reason; // NULL on fibers
    bool
        forks_from_main; // a run to order includes the set-up, and so may need a fork where a search does not
    uint8_t restraints;
    double stall_seconds;
};

// `words` are the program and its arguments. Fails if it cannot be run.
void program_open(struct program *program, char *const *words, const struct options *options);
bool is_script_or_launcher(const char *path);
// Reads what kind of program `executable` is.
void program_inspect(struct program *program, const char *name, const char *wanted_sanitizer);
void program_set_data(struct program *program, const uint8_t *bytes, size_t size);
void place_data(struct channel *channel, const struct program *program);
// Moves down the list of carriers, never up, and says so.
void program_use_carrier(struct program *program, unsigned carrier, const char *reason);
// Tells a new worker what the earlier ones have found out about how to run the program, and takes that up.
void program_configure(const struct program *program, struct channel *channel);
void program_heed(struct program *program, const struct channel *channel);
// It grows whenever there is something new of that.
unsigned program_revision(const struct program *program);

#endif
