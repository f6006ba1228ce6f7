// A program that heddle did not start: it runs once under the default schedule or, if it was linked as a
// fuzzer target, behaves as libFuzzer's and AFL++'s own do.
#include "base/system.h"
#include "carrier/carrier.h"
#include "carrier/cycle_counter.h"
#include "guidance/feedback.h"
#include "models/processes/fuzz_target.h"
#include "models/time/clock.h"
#include "strategy/strategies.h"
#include "worker/worker.h"

#include <stdlib.h>
#include <sys/personality.h>
#include <unistd.h>

#define CARRIER_VARIABLE "HEDDLE_CARRIER"

extern const char heddle_fuzzer_target[] __attribute__((weak, visibility("hidden")));

static const char *const ending_names[ENDING_COUNT] = {
    [END_DEADLOCK] = "deadlock or lost wakeup",
    [END_LOST_WAKEUP] = "lost wakeup",
    [END_LIVELOCK] = "livelock",
    [END_STARVATION] = "starvation",
    [END_ASSERTION] = "assertion",
    [END_CRASH] = "crash",
    [END_EXIT_STATUS] = "exit status",
    [END_DATA_RACE] = "data race",
    [END_USE_AFTER_FREE] = "use after free",
    [END_MEMORY_ERROR] = "memory error",
    [END_MISUSE] = "misuse",
    [END_UNSUPPORTED] = "inconclusive",
    [END_LIMIT] = "inconclusive",
    [END_STALLED] = "inconclusive",
    [END_ERROR] = "error",
    [END_NOT_LINEARIZABLE] = "not linearizable",
};

static void start_again(char **arguments) { system_call(SYS_execve, "/proc/self/exe", arguments, environ); }

void set_up_standalone(char **arguments) {
    struct rules chosen = DEFAULT_RULES;
    // Only the heddle command can tell a guard from a fault.
    chosen.has_horizon = true;
    if (!heddle_fuzzer_target) {
        chosen.max_steps = chosen.max_memory = UINT64_MAX;
        chosen.max_threads = THREAD_CEILING;
        link_to_nobody(chosen, false);
        start_clocks_from_real_time();
        return;
    }
    link_to_nobody(chosen, true);
    struct settings *settings = &channel->settings;
    // Inputs name places in the code by their addresses.
    long personality = system_call(SYS_personality, UINT32_MAX);
    if (!(personality & ADDR_NO_RANDOMIZE) &&
        system_call(SYS_personality, personality | ADDR_NO_RANDOMIZE) >= 0)
        start_again(arguments);
    const char *carrier = LIBC(getenv)(CARRIER_VARIABLE);
    settings->version = CHANNEL_VERSION;
    settings->strategy = STRATEGY_MIX;
    // Nobody has looked at its corpus.
    channel->old_corpus_runs = !is_fuzz_target();
    if (carrier) channel->restraints = STARTS_AT_MAIN;
    settings->carrier = !carrier                          ? CARRIER_FIBERS
                        : strcmp(carrier, "threads") == 0 ? CARRIER_THREADS
                                                          : CARRIER_FORKED_FIBERS;
}

static void print_ending(void) {
    const struct outcome *outcome = &channel->outcome;
    print_to(2, "heddle: %s: %s\n", ending_names[outcome->ending], outcome->message);
}

void tell_standalone_ending(char **arguments) {
    trap_cycle_counter(false);
    if (channel->outcome.ending == END_WRONG_CARRIER) {
        print_to(2, "heddle: starting again with a fork per run, because %s\n", channel->outcome.message);
        LIBC(setenv)(CARRIER_VARIABLE, channel->status.carrier == CARRIER_THREADS ? "threads" : "fork", 1);
        start_again(arguments);
    } else if (channel->outcome.ending != END_PASSED) {
        print_ending();
        if (ending_is_finding(channel->outcome.ending))
            print_to(2, "heddle: `heddle replay INPUT -- %s` explains it\n", arguments[0]);
    }
}

static void steer(void) {
    static const struct input empty;
    follow_input(&empty);
    feedback_begin(NULL);
}

static void prepare(void) { begin_run(steer); }

static void end_process(void) {
    const struct outcome *outcome = &channel->outcome;
    swap_self(NULL);
    if (outcome->ending == END_PASSED || outcome->ending == END_EXIT_STATUS) LIBC(exit)(outcome->code);
    print_ending();
    leave_process(ending_is_finding(outcome->ending) ? 1 : 3);
}

void run_standalone(int argument_count, char **arguments) {
    if (runs_by_itself()) carrier_run_once(prepare, end_process);
    process_hide_arguments();
    search_with_fuzzer(LIBC(getenv)("__AFL_SHM_ID") ? ENGINE_AFL : ENGINE_LIBFUZZER, argument_count,
                       arguments);
}
