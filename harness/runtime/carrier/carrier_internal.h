// What the files of the carriers need from one another.
#ifndef HEDDLE_CARRIER_CARRIER_INTERNAL_H
#define HEDDLE_CARRIER_CARRIER_INTERNAL_H

#include "carrier/carrier.h"

// Room for the frames of heddle and the sanitizer, on top of the stack that the program asked for.
enum { STACK_ALLOWANCE = 192 << 10 };

// fibers.c
void fibers_prepare(void (*entry)(void));
// Takes the main fiber up at its resting place. It returns when a fiber leaves, or the main one rests.
void fibers_run(void);
void fibers_rest(void);
// Where it has just come to rest is its resting place from now on. Returns whether that is on its own stack.
bool fibers_keep_resting_place(void);
struct range fibers_used_main_stack(void);
void fibers_spawn(const struct thread *thread, void (*entry)(void), size_t stack_size);
void fibers_switch(const struct thread *from, const struct thread *to);
_Noreturn void fibers_leave(void);
struct range fibers_stack(const struct thread *thread);
uintptr_t fibers_stack_pointer(const struct thread *thread);

// real_threads.c
_Noreturn void real_threads_run(void (*entry)(void));
void real_threads_spawn(const struct thread *thread, void (*entry)(void), size_t stack_size);
void real_threads_switch(const struct thread *from, const struct thread *to);
_Noreturn void real_threads_finish(const struct thread *from, const struct thread *to);
void real_threads_go_on_alone(void);
struct range real_threads_stack(const struct thread *thread);
uintptr_t real_threads_stack_pointer(const struct thread *thread);

// snapshot.c. Those that return text return NULL, or why runs cannot be made in place.
void snapshot_prepare(char **arguments);
// Whether runs can start here, on any carrier. It also takes the snapshot of the descriptors.
bool can_start_from_here(void);
const char *snapshot_take(void);
void snapshot_end_run(void);
const char *snapshot_restore(void);
// What the program has had from brk.
struct range break_memory(void);

// written_pages.c
// Names a range for the next snapshot.
void pages_keep(struct range range, bool is_hashed);
bool pages_take_snapshot(void);
void pages_copy_always(struct range range);
// Finds the pages that have been written for the first time. Returns whether there were any faults.
bool pages_look(void);
size_t count_written_bytes(void);
// Tells of the parts that differ from the snapshot, or returns false.
bool pages_visit_changes(range_visitor *visit);
bool pages_restore(void);

// twin.c. They return false if there is no twin.
struct piece {
    char *memory, *saved;
    size_t size;
    bool is_hashed;
};
bool twin_start(void);
// Fills in `saved` with what the memory held when the twin was started.
bool twin_save(const struct piece *pieces, size_t count);
void twin_end(void);

// leftover_descriptors.c
// Notes which are open, and returns whether all of those can be put back.
bool descriptors_take_snapshot(void);
void descriptors_reset(bool thoroughly);
// Forks share the positions in their files.
void rewind_descriptors(void);

// digest.c: called at a fault. Returns unless it came from taking the digest.
void abandon_digest(void);

// fatal_signals.c
void give_thread_a_signal_stack(uint32_t slot);

// thread_locals.c
// Gives a new fiber its own.
void make_thread_locals(const struct thread *thread);
// Gives the thread those of the calling kernel thread.
void adopt_thread_locals(const struct thread *thread);
void thread_locals_take_snapshot(range_visitor *keep);
uint64_t thread_locals_digest(uint64_t digest);
size_t thread_locals_size(void);

// stacks.c
struct range obtain_stack(uint32_t slot, size_t size);
size_t main_stack_size(void);

#endif
