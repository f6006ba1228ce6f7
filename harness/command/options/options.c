// The table of options, and their parser.
#include "options/options.h"

#include "options/compiler_flags.h"
#include "options/help.h"
#include "schedule_file/rules.h"
#include "support/allocation.h"
#include "support/messages.h"
#include "support/plain_text.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/random.h>
#include <unistd.h>

enum { MOST_JOBS = 1024, MOST_SHARDS = 1000000 };

const char *const engine_names[] = {"libfuzzer", "afl", "none", NULL};
const char *const strategy_names[] = {
#define STRATEGY_NAME(constant, name) name,
    STRATEGIES(STRATEGY_NAME) "mix", NULL
#undef STRATEGY_NAME
};

static _Noreturn void refuse(const char *name, const char *wanted, const char *value) {
    fail("--%s takes %s, not '%s'", name, wanted, value);
}

static uint64_t count_from(const struct option *option, const char *value, uint64_t least, uint64_t most) {
    uint64_t count = 0;
    if (parse_count(value, most, &count) && count >= least) return count;
    refuse(option->name, format_text("a whole number from %" PRIu64 " to %" PRIu64, least, most), value);
}

static int one_of(const struct option *option, const char *value, const char *const *names) {
    for (int i = 0; names[i]; i++)
        if (strcmp(value, names[i]) == 0) return i;
    const char *list = names[0];
    for (int i = 1; names[i]; i++) list = format_text("%s%s%s", list, names[i + 1] ? ", " : " or ", names[i]);
    refuse(option->name, list, value);
}

#define SETTER(name) static void name(struct options *options, const struct option *option, const char *value)
#define FIELD(name) offsetof(struct options, name)
#define FIELD_AS(type) (*(type *)((char *)options + option->field))

SETTER(set_flag) { FIELD_AS(bool) = value == NULL; }
SETTER(set_runs) { options->runs = count_from(option, value, 1, INT64_MAX); }
SETTER(set_jobs) { options->jobs = (uint32_t)count_from(option, value, 1, MOST_JOBS); }
SETTER(set_preemptions) { options->preemptions = (int)count_from(option, value, 0, INT32_MAX); }
SETTER(set_engine) { options->engine = one_of(option, value, engine_names); }
SETTER(set_strategy) { options->strategy = one_of(option, value, strategy_names); }

SETTER(set_path) {
    if (!*value) refuse(option->name, "a path", value);
    FIELD_AS(const char *) = value;
}

SETTER(add_filter) {
    if (!*value) refuse(option->name, "a pattern", value);
    words_add(&options->filters, value);
}

SETTER(add_setting) {
    if (*value == '=' || !strchr(value, '=')) refuse(option->name, "NAME=VALUE", value);
    words_add(&options->environment, value);
}

SETTER(set_seconds) {
    uint64_t nanoseconds = 0;
    if (!parse_seconds(value, &nanoseconds) || !nanoseconds)
        refuse(option->name, "a number of seconds above 0", value);
    FIELD_AS(double) = (double)nanoseconds / NANOSECONDS;
}

SETTER(set_seed) {
    options->seed = count_from(option, value, 0, UINT64_MAX);
    options->seed_is_given = true;
}

SETTER(set_shard) {
    SCOPED_TEXT part = copy_text(value);
    char *whole = part;
    strsep(&whole, "/");
    uint64_t shard = 0;
    uint64_t shards = 0;
    if (!whole || !parse_count(whole, MOST_SHARDS, &shards) || !parse_count(part, shards, &shard) || !shard)
        refuse(option->name, "I/N with I from 1 to N, such as 2/8", value);
    options->shard = (uint32_t)shard;
    options->shards = (uint32_t)shards;
}

SETTER(set_sanitizer) {
    one_of(option, value, (const char *const[]){"thread", "address", "none", NULL});
    options->sanitizer = value;
}

SETTER(set_timing) {
    options->timing = (enum timing)one_of(option, value, (const char *const[]){"fail", "list", NULL});
}

SETTER(set_files) {
    options->uses_real_files = one_of(option, value, (const char *const[]){"private", "real", NULL});
}

SETTER(set_carrier) {
    bool threads = one_of(option, value, (const char *const[]){"fibers", "threads", NULL});
    options->carrier = threads ? CARRIER_THREADS : CARRIER_FIBERS;
}

const struct option all_options[] = {
    {"ctest", "DIR", "search the tests of this CMake build", FOR_TEST, set_path, FIELD(ctest)},
    {"filter", "PATTERN", "only the tests of this name, in which * is any part; may be repeated", FOR_TEST,
     add_filter, 0},
    {"list", NULL, "print the names of the tests, and search none", FOR_TEST, set_flag, FIELD(lists_tests)},
    {"time", "SECONDS", "end the search after this long (default 10, or no limit with --runs)",
     FOR_ONE_SEARCH, set_seconds, FIELD(seconds)},
    {"time", "SECONDS", "search each test for at most this long (default 10, or no limit with --runs)",
     FOR_TEST, set_seconds, FIELD(seconds)},
    {"time", "SECONDS", "search near a schedule that no longer fails for this long (default 3)", FOR_REPLAY,
     set_seconds, FIELD(seconds)},
    {"time", "SECONDS", "stop shrinking after this long (default 60)", FOR_MINIMIZE, set_seconds,
     FIELD(seconds)},
    {"runs", "N", "end the search after this many runs", FOR_SEARCHES, set_runs, 0},
    {"seed", "N", "with one job and --runs, the same seed gives the same result", FOR_SEARCHES, set_seed, 0},
    {"seed", "N", "for the random trials that it makes (default 0)", FOR_REPLAY | FOR_MINIMIZE, set_seed, 0},
    {"seed", "N", "accepted as in a search, but nothing in a merge is random", FOR_MERGE, set_seed, 0},
    {"jobs", "N", "worker processes that share a corpus (default 1)", FOR_ONE_SEARCH, set_jobs, 0},
    {"jobs", "N", "search this many tests at a time (default 1)", FOR_TEST, set_jobs, 0},
    {"shard", "I/N", "make part I (from 1) of a campaign on N machines", FOR_ONE_SEARCH, set_shard, 0},
    {"shard", "I/N", "search only part I (from 1) of the tests, which are split into N", FOR_TEST, set_shard,
     0},
    {"engine", "libfuzzer|afl|none", "who supplies the inputs (default libfuzzer)", FOR_SEARCHES, set_engine,
     0},
    {"strategy", "NAME", "use one of the strategies below instead of the mix", FOR_SEARCHES, set_strategy, 0},
    {"exhaustive", NULL, "visit every schedule that differs", FOR_SEARCHES, set_flag, FIELD(exhaustive)},
    {"preemptions", "N", "bound an exhaustive search to N preemptions a run", FOR_SEARCHES, set_preemptions,
     0},
    {"sanitize", "thread|address|none", "the sanitizer to compile with (default thread)", FOR_AUDIT,
     set_sanitizer, 0},
    {"carrier", "fibers|threads", "how threads run (default: the fastest that is sound)", FOR_ALL,
     set_carrier, 0},
    {"files", "private|real", "whether each run has files and ports of its own (default private)", FOR_ALL,
     set_files, 0},
    {"corpus", "DIR", "start from this corpus and add to it (default: under --out)", FOR_SEARCHES, set_path,
     FIELD(corpus)},
    {"data", "DIR", "inputs for a fuzz target to start from, which are only read", FOR_SEARCHES, set_path,
     FIELD(data)},
    {"dict", "FILE", "a dictionary for a fuzz target's data, in libFuzzer's format", FOR_SEARCHES, set_path,
     FIELD(dictionary)},
    {"keep-going", NULL, "go on after a finding, and report each distinct one once", FOR_SEARCHES, set_flag,
     FIELD(keep_going)},
    {"timing", "fail|list", "whether a timing assumption is a finding (default fail)", FOR_RUNS & ~FOR_TEST,
     set_timing, 0},
    {"timing", "fail|list", "whether a timing assumption is a finding (default list)", FOR_TEST, set_timing,
     0},
    {"suppressions", "FILE", "set aside the findings that this file names", FOR_SEARCHES | FOR_REPLAY,
     set_path, FIELD(suppressions)},
    {"out", "DIR", "where reports and schedules go (default " DEFAULT_OUT ")", FOR_SEARCHES | FOR_MERGE,
     set_path, FIELD(out)},
    {"out", "DIR", "write reports and schedules here (default: no reports)", FOR_REPLAY | FOR_MINIMIZE,
     set_path, FIELD(out)},
    {"stdin", "FILE", "the program's standard input (default: heddle's own)", FOR_ALL & ~FOR_TEST, set_path,
     FIELD(input)},
    {"stdin", "FILE", "each test's standard input (default: empty)", FOR_TEST, set_path, FIELD(input)},
    {"directory", "DIR", "the directory that the program runs in", FOR_ALL & ~FOR_TEST, set_path,
     FIELD(directory)},
    {"directory", "DIR", "the directory that the tests run in; with --ctest, CTest says that", FOR_TEST,
     set_path, FIELD(directory)},
    {"env", "NAME=VALUE", "set a variable for the program; may be repeated", FOR_ALL, add_setting, 0},
    {"debug", NULL, "open gdb, stopped at your line that fails", FOR_REPLAY, set_flag, FIELD(debug)},
    {"exact", NULL, "do not search near a schedule that no longer fails", FOR_REPLAY | FOR_MINIMIZE, set_flag,
     FIELD(exact)},
    {"stall-time", "SECONDS", "limit on real time without a scheduling point (default 10)", FOR_ALL,
     set_seconds, FIELD(stall_seconds)},
    {0},
};

void fail_usage(const struct options *options, const char *mistake) {
    fail("%s; see `heddle %s --help`", mistake, options->command->name);
}

// Some options have an entry for each meaning.
static const struct option *option_named(const char *name, const struct command *command) {
    const struct option *found = NULL;
    for (const struct option *option = all_options; option->name; option++)
        if (strcmp(name, option->name) == 0 && (!found || option->commands & command->bit)) found = option;
    return found;
}

// Returns how many of `words` make up one of heddle's options, or 0.
static size_t take_option(char **words, struct options *options) {
    if (!starts_with(words[0], "--")) return 0;
    const char *equals = strchr(words[0], '=');
    SCOPED_TEXT name = allocated(strndup(words[0] + 2, strcspn(words[0] + 2, "=")));
    const struct option *option = option_named(name, options->command);
    const struct rule *rule = rule_named(name);
    if (!option && !rule) return 0;

    bool is_flag = option && !option->placeholder;
    if (is_flag && equals) fail("--%s takes no value", name);
    if (!is_flag && !equals && (!words[1] || starts_with(words[1], "--")))
        fail("--%s needs a value: %s", name, option ? option->placeholder : rule->placeholder);
    const char *value = is_flag ? NULL : equals ? equals + 1 : words[1];
    if (option) {
        option->set(options, option, value);
        // One list of options often serves both a search and a replay, so this is no error.
        bool has_effect = option->commands & options->command->bit || option->set == set_sanitizer;
        if (!has_effect) say("--%s has no effect on %s", name, options->command->name);
    } else {
        const char *wanted = rule_parse(rule, value, &options->rules);
        if (wanted) refuse(name, wanted, value);
        options->given_rules |= 1U << (rule - all_rules);
    }
    return is_flag || equals ? 1 : 2;
}

static size_t take_operand(char **words, struct options *options) {
    size_t count = 1;
    if (words[0][0] == '-') count = options->command->bit == FOR_AUDIT ? compiler_flag_length(words) : 0;
    if (!count) fail_usage(options, format_text("unknown option '%s'", words[0]));
    for (size_t i = 0; i < count; i++) words_add(&options->operands, words[i]);
    return count;
}

static void check_combination(const struct options *options) {
    if (!(options->command->bit & FOR_SEARCHES)) return;
    if (options->preemptions != NOT_GIVEN && !options->exhaustive)
        fail_usage(options, "--preemptions bounds an exhaustive search, so it needs --exhaustive");
    if (options->exhaustive && options->strategy != STRATEGY_MIX)
        fail_usage(options, "--exhaustive visits every schedule, so it takes no --strategy");
}

void parse_options(const struct command *command, char **words, struct options *options) {
    *options = (struct options){.command = command,
                                .stall_seconds = DEFAULT_STALL_SECONDS,
                                .jobs = 1,
                                .out = command->bit & (FOR_SEARCHES | FOR_MERGE) ? DEFAULT_OUT : NULL,
                                .timing = command->bit == FOR_TEST ? TIMING_LIST : TIMING_FAIL,
                                .strategy = STRATEGY_MIX,
                                .carrier = NOT_GIVEN,
                                .preemptions = NOT_GIVEN,
                                .rules = default_rules};
    while (*words && strcmp(*words, "--") != 0) {
        if (strcmp(*words, "--help") == 0 || strcmp(*words, "-h") == 0) {
            print_command_help(command);
            exit(EXIT_SUCCESS);
        }
        size_t taken = take_option(words, options);
        words += taken ? taken : take_operand(words, options);
    }
    if (*words) words_add_all(&options->program, words + 1);
    check_combination(options);
    // Looking at a finding again must give the same answer, so only a search draws its seed.
    if (options->seed_is_given || !(command->bit & FOR_SEARCHES)) return;
    uint32_t drawn = 0;
    options->seed = getrandom(&drawn, sizeof drawn, 0) == sizeof drawn ? drawn : (uint32_t)getpid();
}

const char *out_folder_in(char **words) {
    const char *out = DEFAULT_OUT;
    for (; *words && strcmp(*words, "--") != 0; words++) {
        if (strcmp(*words, "--list") == 0) return NULL;
        if (strcmp(*words, "--out") == 0) out = words[1];
        if (starts_with(*words, "--out=")) out = *words + strlen("--out=");
    }
    return out && *out ? out : NULL;
}

void override_rules(const struct options *options, struct rules *rules) {
    for (unsigned i = 0; i < RULE_TOTAL; i++)
        if (options->given_rules >> i & 1)
            rule_set(&all_rules[i], rules, rule_get(&all_rules[i], &options->rules));
}
