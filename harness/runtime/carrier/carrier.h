// How the program's threads run, and how one run is kept from the next.
#ifndef HEDDLE_CARRIER_CARRIER_H
#define HEDDLE_CARRIER_CARRIER_H

#include "scheduler/carrier_contract.h"

// Chosen once, before the first run.
void carrier_choose(enum carrier kind);
enum carrier carrier_kind(void);

// Makes one run, in which `entry` is the main thread; it must end in leave_run. `prepare` is called first,
// in the process that makes the run. Returns false if this process can make no more runs.
bool carrier_run(void (*prepare)(void), void (*entry)(void));
// The same in this very process, which `at_end` must end.
_Noreturn void carrier_run_once(void (*prepare)(void), void (*entry)(void), void (*at_end)(void));
// In the child of the program's own fork, which then runs by itself until `at_end` ends it.
void carrier_adopt_child(void (*at_end)(void));
// Whether a run in place found this descriptor open, so that closing it cannot be undone.
bool descriptor_predates_run(int descriptor);
// Whether the process ends with this run, so that nothing it does needs undoing.
bool carrier_is_disposable(void);
// Ends the run as END_WRONG_CARRIER, unless this carrier is `needed` or a more faithful one. `reason` is a
// clause such as "the program calls chdir".
void require_carrier(enum carrier needed, const char *reason);
// Has the next reset look at everything, because the program has run code that it never ran before.
void carrier_distrust(void);

// For models that keep state of the program's outside its globals and heap: `digest` hashes it, and adds its
// size to `*bytes`. It holds for this run.
void carrier_digest_also(uint64_t (*digest)(size_t *bytes));

// From the handler of a real signal: passes it on to the running thread, unless that is the caller. Returns
// whether it did.
bool carrier_forward_signal(int signal);

// `entry` runs when the thread is first switched to, and ends in thread_finish.
void carrier_spawn(const struct thread *thread, void (*entry)(void), size_t stack_size);

#endif
