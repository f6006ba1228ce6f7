// How the program's threads run, and how one run is kept from the next.
#ifndef HEDDLE_CARRIER_CARRIER_H
#define HEDDLE_CARRIER_CARRIER_H

#include "scheduler/carrier_contract.h"

// Once, before the first run. `entry` is the main thread, and must end in leave_run.
void carrier_prepare(enum carrier kind, void (*entry)(void), char **arguments);
enum carrier carrier_kind(void);

// Makes one run from the snapshot, which is at first the start of the program. `prepare` is called first, in
// the process that makes the run. Afterwards, is_process_spoilt says whether this process can make no more.
void carrier_run(void (*prepare)(void));
// The same in a fork, whatever the carrier.
void carrier_run_aside(void (*prepare)(void));
// Goes on from the snapshot, and takes a new one at the end of the set-up. `prepare` calls begin_set_up.
// Unless it returns true, the outcome is set and this process can make no runs.
bool carrier_advance(void (*prepare)(void));
// Whether the set-up stopped at its first reading of a clock.
bool is_snapshot_at_clock(void);
// Makes a run in this very process, which `at_end` must end.
_Noreturn void carrier_run_once(void (*prepare)(void), void (*at_end)(void));
// In the child of the program's own fork, which `at_end` must end.
void carrier_adopt_child(void (*at_end)(void));
// In such a child that heddle does not follow: from now on it runs by itself.
void carrier_release_child(void);

// Whether the process ends with this run, so that nothing it does needs undoing.
bool carrier_is_disposable(void);
// The same, or what it does now will be part of the snapshot.
bool needs_no_undoing(void);
// The run is about to do what cannot be undone. Unless that needs no undoing, it ends as END_WRONG_CARRIER.
// `reason` is a clause such as "the program calls chroot".
void require_fork(const char *reason);
// The same for what must not be part of the set-up either, since it would reach heddle's own work between
// runs.
void end_set_up_and_require_fork(const char *reason);
// Ends the run as END_WRONG_CARRIER, so that heddle starts another worker with this `enum restraint`.
void require_restraint(enum restraint restraint);
// Has the next reset look at everything, because the program may have run code that it never ran before.
void carrier_distrust(void);
// The same for its pages alone, which costs less.
void carrier_distrust_pages(void);
// In a run in place: tells of all that it has changed in the program's globals and heap. Returns false if
// that would take too long.
bool carrier_visit_changes(range_visitor *visit);
// For its main thread: a hash of that, and of the thread's stack and registers; or else 0.
uint64_t carrier_changes_digest(void);
// The pages of this range are about to lose what they hold, and not by a write.
void expect_pages_to_go(struct range range);
// The program begins (1) or ceases (-1) to hide its accesses from ThreadSanitizer, whose count no reset
// reaches.
void note_ignoring(int change);

// Whether this descriptor was open at the snapshot.
bool descriptor_predates_run(int descriptor);
// It is about to be closed, or to become a copy of another.
void before_replacing(int descriptor);
bool has_replaced_descriptors(void);
// Whether any of those has a position, or has been replaced.
bool has_kept_files(void);
// The run has opened this one, and perhaps no model will hear of it.
void expect_unseen_descriptor(int descriptor);

// From the handler of a real signal: passes it on to the running thread, unless that is the caller. Returns
// whether it did.
bool carrier_forward_signal(int signal);

char *thread_pointer_of(const struct thread *thread);
// For a fiber other than the main one, the range includes its control block.
struct range carrier_thread_locals(const struct thread *thread);

// `entry` runs when the thread is first switched to, and ends in thread_finish.
void carrier_spawn(const struct thread *thread, void (*entry)(void), size_t stack_size);

#endif
