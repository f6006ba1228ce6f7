// A thread as POSIX sees it, for the models that deal with threads.
#ifndef HEDDLE_MODELS_THREADS_POSIX_THREAD_H
#define HEDDLE_MODELS_THREADS_POSIX_THREAD_H

#include "models/time/clock.h"
#include "scheduler/run.h"

#include <pthread.h>
#include <signal.h>
#include <unwind.h>

struct posix_thread {
    void *(*routine)(void *);
    void *argument, *result;
    pthread_t handle;
    int *joined_result;    // where its thrd_join stores the result
    int64_t wall_deadline; // its latest deadline, if that was on the wall clock
    bool returns_int;      // a C11 routine
    bool is_detached, has_joiner, is_gone, is_ending, is_timer_keeper;
    bool is_cancelled, is_cancelled_asleep, refuses_cancel, cancels_anywhere;
    uint8_t interruption;        // ERESTART or EINTR once a handler has run; a call that may block clears it
    bool was_interrupted_asleep; // set with the signal; a call that asks clears it first
    bool is_signalled;           // it looks at the signals for the process too, when it next looks
    uint8_t stream_calls;        // since it was cancelled
    int lingers_on; // 1 + the descriptor of a call that has had its effect, and has yet to return
    uint32_t random_draws;
    size_t stack_size;
    uintptr_t frames_end; // while its routine runs
    char name[16];
    int policy, priority;
    uint8_t least_niceness;           // plus 20
    const cpu_set_t *processors;      // NULL for all
    __pthread_unwind_buf_t *cleanups; // innermost first
    struct _Unwind_Exception *unwinding;
    struct key_value *key_values;
    size_t key_capacity;
    struct local_destructor *local_destructors, *late_destructors;
    uint64_t blocked_signals, awaited_signals;
    uint64_t about_to_block; // at its present step
    struct pending_signal *pending_signals;
    const stack_t *signal_stack;
    const void *left_wait; // the condition or barrier that it has left to run a handler, until a notify comes
    pthread_mutex_t *robust_mutexes;
};

// By slot. Each family of models changes only the fields that are about its own calls.
extern struct posix_thread posix_threads[THREAD_CEILING];

HOT struct posix_thread *posix_self(void) { return &posix_threads[self->slot]; }

// A thread that has begun to end is never cancelled.
HOT void begin_ending(void *result) {
    struct posix_thread *me = posix_self();
    me->result = result;
    me->is_ending = me->refuses_cancel = true;
}

// Called on the main thread at the start of each run.
void threads_begin(void);
// Whether a library started a thread before heddle took over.
bool thread_was_started_early(void);
// Called by each form of thread creation.
void note_thread_start(void);

// Handles are the same on every carrier. Only the main thread's is a real one.
HOT pthread_t handle_of(const struct thread *thread) { return posix_threads[thread->slot].handle; }
// The slot that a handle was made for, or 0 if the word is none. One that is reused names another.
uint32_t slot_in_handle(uint64_t word);
bool are_handles_reused(void);
// Ends the run as misuse, naming `call`, if the thread has been joined, or has ended detached.
const struct thread *thread_of(pthread_t handle, const char *call);
HOT struct posix_thread *posix_thread_of(pthread_t handle, const char *call) {
    return &posix_threads[thread_of(handle, call)->slot];
}
// By the id that gettid gives, or 0 for the running thread. NULL if it is not one of the run's, or ids are
// real.
struct posix_thread *posix_thread_with_id(pid_t id);

// These return 0 or an error number.
int thread_create(pthread_t *handle, const pthread_attr_t *attributes, struct posix_thread start,
                  uintptr_t code);
int thread_join(pthread_t handle, void **result, struct timeout timeout, uintptr_t code);
int thread_detach(pthread_t handle, uintptr_t code);
// Runs the destructors of its thread-locals and keys, and ends the running thread.
_Noreturn void thread_end(void *result);

// thread_attributes.c: returns 0 or an error number.
int apply_attributes(const pthread_attr_t *attributes, struct posix_thread *start);

// affinity.c: likewise.
int set_processors(struct posix_thread *thread, size_t size, const cpu_set_t *processors);

// thread_exit.c: runs cleanup handlers and C++ destructors on the way to thread_end.
_Noreturn void thread_exit(void *result, uintptr_t place);

// keys.c
void keys_begin(void);
// Whether the running thread has any to run at its end.
bool has_destructors(void);
uint64_t digest_own_keys(void);
struct range keys_in_use(void);
void run_local_destructors(void);
void run_key_destructors(void);
// It runs after the destructors of the other thread-locals.
void add_last_local_destructor(void (*destructor)(void *), void *object);
// It runs after the destructors of the keys.
void add_late_destructor(void (*destructor)(void *), void *object);
int key_create(pthread_key_t *key, void (*destructor)(void *));
int key_delete(pthread_key_t key);
void *key_get(pthread_key_t key);
int key_set(pthread_key_t key, const void *value);

#endif
