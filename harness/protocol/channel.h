// The shared memory through which the heddle command drives one worker: a process of the program under test.
// heddle creates it (sparse, all zero), fills in `settings` and names its path in HEDDLE_CHANNEL. The program
// can scribble over it, so heddle checks every count and index that it reads back.
#ifndef HEDDLE_PROTOCOL_CHANNEL_H
#define HEDDLE_PROTOCOL_CHANNEL_H

#include "operation.h"
#include "protocol/causes.h"
#include "protocol/delays.h"
#include "protocol/family.h"
#include "protocol/ledger.h"
#include "protocol/target_data.h"
#include "trace.h"

#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>

#define CHANNEL_VARIABLE "HEDDLE_CHANNEL"
#define CHANNEL_VERSION 1

// A program built by heddle-cc has a section of this name that holds "thread", "address" or "none".
#define PROGRAM_SECTION ".heddle"
// These may follow there: it can join the run of another program, and it is a fuzz target.
#define JOINS_RUNS_MARK "joins-runs"
#define FUZZ_TARGET_MARK "fuzz-target"

// Sent by heddle to a worker that makes no steps. The run then ends as END_STALLED, with a FAULT event.
#define STALL_SIGNAL 63

enum {
    PATH_SIZE = 4096,
    MESSAGE_SIZE = 1024,
    INPUT_SIZE = 1 << 16,
    MAX_DEPARTURES = 1 << 22,
    MAX_KNOWN = 4096,
    MAX_MODULES = 256,
    MAX_SITES = 4096,
    MAX_GOALS = 1024,
    MAX_BLIND_SPOTS = 128,
    MAX_WEAK_ATOMICS = 512,
    MAX_IMAGES = 16,
    GRAPH_BYTES = 512 << 20,
};

enum mode {
    MODE_SEARCH, // run until the budget is spent or a run fails, then exit
    MODE_SERVE,  // run once for each request, until the process is killed or `unusable`
    MODE_MERGE,  // copy to `corpus` the inputs from `merge_from` that add features, then exit
};

// With ENGINE_AFL heddle starts afl-fuzz, which starts the worker and loads afl-mutator.so.
enum engine { ENGINE_LIBFUZZER, ENGINE_AFL, ENGINE_NONE, ENGINE_EXHAUSTIVE };

// From fastest to most faithful. The worker may go further down the list than it was asked to.
enum carrier { CARRIER_FIBERS, CARRIER_FORKED_FIBERS, CARRIER_THREADS };

// What heddle or an earlier worker has found out about the program, and a new worker has to respect.
enum restraint {
    STARTS_AT_MAIN = 1,      // the snapshot cannot be taken at the end of the set-up
    SHARES_FILES = 2,        // other programs, or the kernel, have to see what a run does to its files
    ASKS_FOR_REAL_FILES = 4, // it is the user who says so
    STARTS_PROGRAMS = 8,     // they would inherit the filter on raw system calls
    STARTS_CHILDREN = 16,    // an exhaustive search cannot follow them
};

// X(constant, name for --strategy). Inputs store the number, so new strategies go last.
#define STRATEGIES(X)                                                                                        \
    X(STRATEGY_RANDOM, "random")                                                                             \
    X(STRATEGY_PCT, "pct")                                                                                   \
    X(STRATEGY_POS, "pos")                                                                                   \
    X(STRATEGY_WRONG_WAITER, "wrong-waiter")                                                                 \
    X(STRATEGY_SURW, "surw")                                                                                 \
    X(STRATEGY_READS_FROM, "reads-from")

enum strategy_id {
#define STRATEGY_CONSTANT(constant, name) constant,
    STRATEGIES(STRATEGY_CONSTANT)
#undef STRATEGY_CONSTANT
        STRATEGY_COUNT,
    STRATEGY_MIX = STRATEGY_COUNT
};

// What the program's behaviour depends on, beside the schedule. A replay needs the rules of its search.
struct rules {
    uint64_t horizon;     // nanoseconds: if it applies, only a wait this short may time out early
    uint64_t max_steps;   // per run
    uint64_t max_memory;  // bytes of heap per run
    uint32_t max_threads; // alive at once, at most THREAD_CEILING
    uint32_t spurious;    // spurious wakeups per run
    uint32_t starvation;  // 0 for off
    uint32_t processors;  // the count that the program is told
    int32_t expect_exit;
    bool weak_memory;
    uint8_t format;   // of the schedules
    uint8_t faults;   // a bit for each enum fault
    bool has_horizon; // without one, any wait may time out while other threads could run
};
_Static_assert(sizeof(struct rules) == 48, "programs from earlier releases read what follows the rules");

enum { THREAD_CEILING = 8192 };

#define DEFAULT_RULES                                                                                        \
    {                                                                                                        \
        .horizon = 1000000000, .max_steps = 4000000, .max_memory = UINT64_C(768) << 20, .max_threads = 2048, \
        .spurious = 2, .processors = 4, .format = NEWEST_FORMAT                                              \
    }

struct settings {
    uint32_t version;
    uint8_t mode, engine, carrier, strategy;
    bool carrier_is_fixed; // the user asked for fibers
    bool fresh_corpus;     // add to `corpus`, but do not start from it
    bool share_corpus;     // other workers add to `corpus` too
    bool debug;            // under gdb: stop where the run fails
    struct rules rules;
    uint64_t seed;
    uint64_t max_runs;    // 0 for no limit. The time limit is heddle's: it sets `stop`
    int32_t preemptions;  // the bound of an exhaustive search, or -1
    uint32_t part, parts; // this worker's share (from 0) of an exhaustive search; 0 parts means all of it
    char parts_directory[PATH_SIZE]; // holds the engines
    char corpus[PATH_SIZE];
    char merge_from[PATH_SIZE];
    uint32_t known_count; // signatures of failures that the search passes over
    uint64_t known[MAX_KNOWN];
};

enum ending {
    END_NONE, // still running. A worker that dies so was killed, or left through a call heddle cannot see
    END_PASSED,
    END_DEADLOCK, // also a lost wakeup, when the request did not ask for a probe
    END_LOST_WAKEUP,
    END_LIVELOCK,
    END_STARVATION,
    END_ASSERTION,
    END_CRASH,
    END_EXIT_STATUS,
    END_DATA_RACE,
    END_USE_AFTER_FREE,
    END_MEMORY_ERROR,
    END_MISUSE,
    // Inconclusive.
    END_UNSUPPORTED,
    END_LIMIT,
    END_STALLED,
    // Not the program's fault.
    END_WRONG_CARRIER, // start again with `status.carrier` and `restraints`
    END_ERROR,         // heddle cannot work here: exit status 2
    // Findings that earlier releases did not have.
    END_NOT_LINEARIZABLE,
    ENDING_COUNT
};

static inline bool ending_is_finding(unsigned ending) {
    return (ending >= END_DEADLOCK && ending <= END_MISUSE) || ending == END_NOT_LINEARIZABLE;
}

static inline bool is_giving_up(unsigned ending) {
    return ending == END_EXIT_STATUS || ending == END_ASSERTION;
}

// Whether the run failed in a way that a line of its output could explain, and heddle has yet to read one.
static inline bool needs_reading(const struct causes *causes) {
    return causes->has_new_line && (causes->is_cut || is_giving_up(causes->plain_ending));
}

struct outcome {
    uint32_t ending;
    int32_t code;       // the signal of a crash, or the exit status
    uint64_t signature; // equal for the same failure of the same binary; a probe does not change it
    uint64_t steps;
    uint64_t fingerprint;       // of all the steps, in their order
    char message[MESSAGE_SIZE]; // a clause with no place in it: "unlock of a mutex that T2 holds"
};

// What the search saw at one place in the code that waits or notifies.
enum site_flag { SITE_BLOCKED = 1, SITE_TIMED = 2, SITE_TIMED_OUT = 4, SITE_FOUND_WAITER = 8 };

struct site {
    uint64_t frames[8]; // a stack that reached it, innermost first, padded with 0; all 0 in an unused entry
    uint32_t operation, flags;
    uint32_t key; // of the hash table
};

struct goal {
    char name[120];
    bool reached;
};

struct module {
    uint64_t bias, begin, end; // the load bias, and the addresses that it covers
    char path[PATH_SIZE];
};

struct status {
    // Neither changes while a run hangs. `heartbeat` also moves during a wait for the outside world.
    _Atomic uint64_t runs, heartbeat;
    _Atomic int32_t running_pid; // the process that makes the current run, or 0 between runs
    _Atomic bool started;        // the runtime has taken over; never set by a static binary
    _Atomic bool stop;           // set by heddle: end the search after this run
    _Atomic bool finished;       // the search ended in order: look at `outcome`
    uint8_t carrier;
    char carrier_reason[MESSAGE_SIZE];            // a clause such as "the program calls chroot", or empty
    uint64_t corpus_size, features, last_new_run; // an exhaustive search counts its states as features
    uint64_t known_failures;
    bool exhausted;
    float collision_chance;    // that two states were taken for one, if a proof rests on hashes
    double explored;           // an exhaustive search's estimate of how far it is, from 0 to 1
    char bounds[MESSAGE_SIZE]; // the bounds that cut an exhaustive search short, as a list in words
    // HyperLogLog registers over the runs' fingerprints: the top 12 bits choose the register, which keeps the
    // greatest count of trailing zero bits plus one. Those of several workers join by taking the greater.
    uint8_t distinct[4096];
    struct site sites[MAX_SITES]; // a hash table
    uint32_t goal_count;
    struct goal goals[MAX_GOALS];
    uint32_t module_count; // the program comes first
    struct module modules[MAX_MODULES];
    uint64_t runtime_begin, runtime_end; // the code of heddle and the sanitizer inside the program
};

// A run as the fuzzers see it. It belongs to one binary, while a schedule outlives rebuilds.
struct input_bytes {
    uint32_t size;
    uint8_t bytes[INPUT_SIZE];
};

// Every departure of the current run, tied to the count of choices. It is kept up to date during the run, so
// it outlives a worker that is killed. To heddle it is opaque: copy the header and `count` entries.
struct recording {
    uint32_t count;
    struct recorded_choice {
        uint32_t choice, decision;
    } choices[MAX_DEPARTURES];
};

struct schedule {
    uint32_t count;
    struct departure departures[MAX_DEPARTURES];
};

enum source {
    SOURCE_SCHEDULE,  // follow `given`. A departure that cannot be taken is passed over and not `followed`
    SOURCE_INPUT,     // run `input`, a raw file from either fuzzer
    SOURCE_RECORDING, // repeat the run that a search left in `input` and `recording`
};

// MODE_SERVE. heddle fills this in, adds 1 to `asked` and wakes it as a shared futex. The worker fills in
// `outcome`, `taken` and `trace`, sets `answered` to `asked` and wakes that. The first run of a worker is
// in a fresh process; later ones are reset as in a search.
struct request {
    _Atomic uint32_t asked, answered;
    uint8_t source;
    bool trace;                        // record events and stacks, which is slow
    bool probe;                        // tell a lost wakeup from a deadlock, which takes a fork per sleeper
    bool unusable;                     // set by the worker: it exits after this answer
    uint64_t wander_from, wander_seed; // with a seed other than 0, a strategy takes over at this step
};

// X(constant, kind in report.json)
#define BLIND_SPOTS(X)                                                                                       \
    X(BLIND_LIBRARY, "code-not-rebuilt")                                                                     \
    X(BLIND_ARCHIVE, "code-not-rebuilt")                                                                     \
    X(BLIND_PROGRAM, "code-not-rebuilt")                                                                     \
    X(BLIND_OLD_PROGRAM, "code-not-rebuilt")                                                                 \
    X(BLIND_VOLATILE, "assumed-ordering")                                                                    \
    X(BLIND_BARRIER, "assumed-ordering")                                                                     \
    X(BLIND_ASSEMBLY, "unread-assembly")                                                                     \
    X(BLIND_CHILD, "child-process")                                                                          \
    X(BLIND_SHARED_MEMORY, "shared-memory")                                                                  \
    X(BLIND_OPTION, "sanitizer-options")                                                                     \
    X(BLIND_FEATURE, "absent-feature")                                                                       \
    X(BLIND_PRIORITY, "not-modelled")                                                                        \
    X(BLIND_OWN_STACK, "not-modelled")                                                                       \
    X(BLIND_ADDRESS_LIMIT, "not-modelled")                                                                   \
    X(BLIND_PROCESSOR_TIME, "not-modelled")                                                                  \
    X(BLIND_SHARED_FILES, "shared-files")                                                                    \
    X(BLIND_SIDE_BY_SIDE, "child-process")                                                                   \
    X(BLIND_LEFT_BEHIND, "child-process")

enum blindness {
#define BLINDNESS_CONSTANT(constant, kind) constant,
    BLIND_SPOTS(BLINDNESS_CONSTANT)
#undef BLINDNESS_CONSTANT
        BLINDNESS_COUNT
};

// What a worker could not see, in all its runs.
struct sight {
    uint32_t blind_spot_count;
    struct blind_spot {
        uint32_t blindness;
        uint64_t key;
        uint64_t frames[8]; // as those of a site
        char subject[256];  // a file, an option or a feature, or empty
    } blind_spots[MAX_BLIND_SPOTS];
    // Some of the atomic operations that ask for less than seq_cst.
    struct weak_atomic {
        uint64_t frames[8]; // all 0 in an unused entry
    } weak_atomics[MAX_WEAK_ATOMICS];
};

// Another program that runs have started. Addresses in it are its own.
struct other_image {
    bool is_launcher;
    struct status status; // only its sites and modules
    struct sight sight;
};

// Programs outlive the release that built them. So the channel grows only at its end, and a program that
// knows nothing of a field leaves it zero.
struct channel {
    struct settings settings;
    struct status status;
    struct request request;
    struct outcome outcome; // of the last run; when a search has finished, END_PASSED or what ended it
    struct input_bytes input;
    struct input_bytes proposal; // from the worker to the mutator
    uint64_t advice[1 << 12];    // likewise
    struct recording recording;
    struct schedule given, taken;
    struct trace trace;
    uint8_t format; // of the last run, or the newest before the first
    // Of a data race: its signature, but for these callers alone. Either may be among the `known`.
    uint64_t narrow_signature;
    bool has_spun_unseen; // kept by the worker, for its forks
    struct sight sight;
    bool has_passed_race;         // the last run went on past one of the `known`
    bool is_stuck_beside_others;  // the last run ended in a hang while some of its threads went on
    uint64_t spun_steps;          // of the last run, beside those of its outcome
    struct delays delays;         // of the last run
    struct experiment experiment; // part of a request
    uint8_t restraints;           // given by heddle. A worker adds to them for the workers after it
    // The runs that it takes to load a corpus with inputs in format 1, which start where the program does.
    uint32_t old_corpus_runs;
    bool has_set_up_behind_clock; // kept by the worker, for its forks
    struct world_settings world;
    bool has_read_input;       // some run for a request has moved on in its standard input
    bool has_had_choices;      // some run has started a thread, made a pick or had a timer go off
    bool stops_at_choice;      // asked by heddle: the run ends there
    bool may_cut_runs;         // given by heddle: a run that is too long does not end the search
    uint64_t cut_length;       // the steps of the first run that was, in this worker or an earlier one, or 0
    _Atomic bool asks_for_cut; // set by heddle: the run under way has taken too long
    _Atomic bool may_stop_early; // set by heddle: the search ends once it has long had nothing new
    // Asked by heddle: a wrapper's run ends where it would become a program of heddle-cc's, which is put
    // here.
    bool stops_at_exec;
    char wrapped_program[PATH_SIZE];
    char preload[PATH_SIZE]; // the runtime for programs that heddle-cc did not build
    struct family family;
    uint32_t image_count;
    struct other_image images[MAX_IMAGES];
    struct recording given_recording; // a copy, since a run writes a recording of its own
    uint64_t knowledge[1 << 17];      // the feedback's, for all the processes of a run
    struct lore lore;
    struct causes causes;
    struct target target;
    // A file of GRAPH_BYTES of zeros that the workers of an exhaustive search share, or empty.
    char graph_file[PATH_SIZE];
    uint32_t debug_step; // set by gdb: stop before the step of this number
};

#endif
