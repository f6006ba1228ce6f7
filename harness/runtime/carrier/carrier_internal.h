// What the files of the carriers need from one another.
#ifndef HEDDLE_CARRIER_CARRIER_INTERNAL_H
#define HEDDLE_CARRIER_CARRIER_INTERNAL_H

#include "carrier/carrier.h"

// Room for the frames of heddle and the sanitizer, on top of the stack that the program asked for.
enum { STACK_ALLOWANCE = 192 << 10 };

// fibers.c
void fibers_run(void (*entry)(void));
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

// reset.c
void reset_prepare(void);
// Returns NULL, or why the last run cannot be undone.
const char *reset_program(bool thoroughly);

// leftover_descriptors.c
void descriptors_remember(void);
void descriptors_reset(bool thoroughly);
void rewind_standard_input(void);

// digest.c: called at a fault. Returns unless it came from taking the digest.
void abandon_digest(void);

// fatal_signals.c
void give_thread_a_signal_stack(uint32_t slot);

// thread_locals.c
void thread_locals_start(const struct thread *thread);

size_t main_stack_size(void);

#endif
