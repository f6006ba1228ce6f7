// The scenes of the condition target that need no history.
#ifndef HEDDLE_FUZZ_CONDITION_LOOPS_H
#define HEDDLE_FUZZ_CONDITION_LOOPS_H

// Consumers wait, in every predicate form, for tokens. None is left asleep while there is one.
void run_predicates(void);

// A waiter sees all that a thread's destructors did, and frees the condition.
void run_thread_exit(void);

// The mutex, the condition and the stop source of a predicate wait are freed as soon as their destroys allow.
void run_early_frees(void);

#endif
