// The command line.
#ifndef HEDDLE_OPTIONS_OPTIONS_H
#define HEDDLE_OPTIONS_OPTIONS_H

#include "protocol/channel.h"
#include "support/words.h"

enum command_bit {
    FOR_AUDIT = 1,
    FOR_FUZZ = 2,
    FOR_REPLAY = 4,
    FOR_MINIMIZE = 8,
    FOR_MERGE = 16,
    FOR_TEST = 32,
    FOR_ONE_SEARCH = FOR_AUDIT | FOR_FUZZ,
    FOR_SEARCHES = FOR_ONE_SEARCH | FOR_TEST,
    FOR_RUNS = FOR_SEARCHES | FOR_REPLAY | FOR_MINIMIZE,
    FOR_ALL = FOR_RUNS | FOR_MERGE,
};

struct options;

struct command {
    const char *name, *usage, *description;
    enum command_bit bit;
    int (*run)(const struct options *options);
};

#define DEFAULT_SECONDS 10
#define DEFAULT_STALL_SECONDS 10
#define DEFAULT_OUT "heddle-out"
#define NOT_GIVEN (-1)

struct options {
    const struct command *command;
    struct words operands; // what stands before `--` and is not heddle's
    struct words program;  // what follows it
    struct words environment, filters;
    double seconds; // 0 if not given
    double stall_seconds;
    uint64_t runs; // 0 if not given
    uint64_t seed;
    uint32_t jobs, shard, shards; // `shard` counts from 1; both are 0 without --shard
    int engine, strategy, carrier, preemptions;
    bool uses_real_files;
    enum timing { TIMING_FAIL, TIMING_LIST } timing;
    const char *sanitizer, *corpus, *suppressions, *input, *directory; // NULL if not given
    const char *data, *dictionary, *ctest;                             // likewise
    const char *out; // NULL if a replay or minimize is to write no reports
    bool lists_tests, seed_is_given, exhaustive, keep_going, debug, exact;
    struct rules rules;
    unsigned given_rules; // a bit for each of all_rules
};

struct option {
    const char *name, *placeholder, *help; // a flag has no placeholder
    unsigned commands;
    void (*set)(struct options *options, const struct option *option, const char *value);
    size_t field;
};

extern const struct option all_options[];
extern const char *const engine_names[];
extern const char *const strategy_names[];

// `words` follow the command's name. Ends the process on --help or a mistake.
void parse_options(const struct command *command, char **words, struct options *options);
// Where a search with these words, right or wrong, would write its reports; or NULL if it writes none.
const char *out_folder_in(char **words);
// Puts the rules that the command line gives in the place of those in `rules`.
void override_rules(const struct options *options, struct rules *rules);
_Noreturn void fail_usage(const struct options *options, const char *mistake);

#endif
