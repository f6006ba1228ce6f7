// The program's process as heddle's worker.
#ifndef HEDDLE_WORKER_WORKER_H
#define HEDDLE_WORKER_WORKER_H

#include "guidance/engine_contract.h"
#include "models/processes/start_and_exit.h"

struct input;

// worker.c
// Starts a run in the process that makes it. `steer` sets the strategy and calls feedback_begin.
void begin_run(void (*steer)(void));
// Has the carrier make one, with carrier_run or its like. Returns false if this process can make no more.
bool make_run(void (*carry)(void (*prepare)(void)), void (*prepare)(void));
// The input that heddle, or the first process of this run, has put in the channel.
struct input input_in_channel(void);
// Ends a worker that cannot make any run.
_Noreturn void give_up(enum ending ending, const char *message);

// search_loops.c
_Noreturn void search(void);
void prepare_exhaustive_run(void);

// search.c
// Makes one run of the search and counts it. `prepare` calls begin_run. Unless the verdict is to go on, the
// search has finished.
enum verdict search_run(void (*prepare)(void));
// A schedule has not repeated, so a reset must have missed something.
void give_up_on_resets(void);
// Loads the fuzzer and hands the process over to it. `arguments` is NULL under heddle.
_Noreturn void search_with_fuzzer(enum engine engine, int argument_count, char **arguments);
_Noreturn void search_blindly(void);

// side_search.c
// After each run of a fuzzer's input: makes some runs of the exhaustive search, if they are due.
enum verdict search_on_the_side(void);
bool has_side_search_exhausted(void);

// starting_point.c
// Called before each run of a search.
enum start_news { START_IS_AS_BEFORE, START_HAS_MOVED, SET_UP_HAS_ENDED_RUN };
enum start_news review_starting_point(bool is_old_input);
// Whether runs are made in forks for now, since the set-up may yet go on from the snapshot.
bool is_trying_clock_starts(void);
bool has_start_settled(void);
// Changes an input, and its copy in the channel, if it asks for something else than the set-up has done.
void fit_input_to_start(struct input *input);

// serve.c
_Noreturn void serve(void);
// Begins the run that heddle has asked for, in any of its processes.
void prepare_ordered_run(void);

// joining.c: for a program that another process of a run has started.

// If this is one, it returns with the turn, and `own_member` is set.
void join_run_if_asked(void);
_Noreturn void run_as_member(void);

// standalone.c: without heddle.
void set_up_standalone(char **arguments);
_Noreturn void run_standalone(int argument_count, char **arguments);
// Says why a fuzzer target has stopped, or starts it again on another carrier.
void tell_standalone_ending(char **arguments);

#endif
