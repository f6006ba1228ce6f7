// Creating, joining, detaching and ending threads.
#include "models/threads/posix_thread.h"

#include "base/run_state.h"
#include "carrier/carrier.h"
#include "models/locks/mutex.h"
#include "models/model.h"
#include "models/processes/children.h"
#include "models/processes/identity.h"
#include "models/processes/known_endings.h"
#include "models/processes/start_and_exit.h"
#include "models/signals/signals.h"
#include "models/threads/cancel.h"
#include "models/time/timers.h"

#define HANDLE_BASE ((pthread_t)0x4000 << 32)
enum { SLOT_SHIFT = 8, ID_SHIFT = 21 };

struct posix_thread posix_threads[THREAD_CEILING];
PART_OF_RUN_STATE(main_posix_thread, posix_threads[0]);

static bool has_early_thread;
static pthread_t main_handle;
static size_t default_stack_size;
RUN_STATE static size_t chosen_stack_size; // by pthread_setattr_default_np, or 0
RUN_STATE static struct {
    uint32_t spare_count;
    bool is_decided, are_reused;
} handles;

static size_t ask_default_stack_size(void) {
    pthread_attr_t defaults;
    size_t size = 0;
    LIBC(pthread_attr_init)(&defaults);
    LIBC(pthread_attr_getstacksize)(&defaults, &size);
    return size;
}

void threads_begin(void) {
    if (UNLIKELY(!main_handle)) {
        main_handle = LIBC(pthread_self)();
        default_stack_size = ask_default_stack_size();
    }
    posix_threads[0] = (struct posix_thread){.handle = main_handle, .stack_size = default_stack_size};
    keys_begin();
}

bool thread_was_started_early(void) { return has_early_thread; }
void note_thread_start(void) { has_early_thread |= !self; }

static const struct thread *thread_with_handle(pthread_t handle) {
    for (uint32_t slot = 0; slot < run->slot_count; slot++)
        if (posix_threads[slot].handle == handle && !posix_threads[slot].is_gone) return &threads[slot];
    return NULL;
}

uint32_t slot_in_handle(uint64_t word) {
    return (word - HANDLE_BASE) >> ID_SHIFT < THREAD_CEILING ? (uint32_t)(word >> SLOT_SHIFT) % THREAD_CEILING
                                                             : 0;
}

bool are_handles_reused(void) { return handles.are_reused; }

const struct thread *thread_of(pthread_t handle, const char *call) {
    uint32_t slot = handle == main_handle ? 0 : (uint32_t)(handle >> SLOT_SHIFT) % THREAD_CEILING;
    if (slot < run->slot_count && posix_threads[slot].handle == handle && !posix_threads[slot].is_gone)
        return &threads[slot];
    if (thread_with_handle(handle)) return thread_with_handle(handle);
    pthread_t id = (handle - HANDLE_BASE) >> ID_SHIFT;
    if (handle != main_handle && id >= run->thread_count)
        end_run(END_MISUSE, "%s of a handle that names no thread", call);
    id = slot ? id : 0;
    end_run_at(END_MISUSE, NULL, (uint32_t)id, "%s of T%lu, which was joined already or has ended detached",
               call, id);
}

struct posix_thread *posix_thread_with_id(pid_t id) {
    const struct thread *thread = !is_pinned() ? NULL : id ? thread_with_kernel_id(id) : self;
    return thread ? &posix_threads[thread->slot] : NULL;
}

// A handle of glibc's lies in its thread's stack, and so comes back whenever glibc uses the stack again.
static pthread_t spare_handle(void) {
    touch(&handles, true);
    if (!handles.spare_count) return 0;
    if (!handles.is_decided) handles.are_reused = vary(OP_HANDLE_REUSE, 2);
    handles.is_decided = true;
    for (struct posix_thread *gone = posix_threads + run->slot_count;
         handles.are_reused && --gone > posix_threads;) {
        if (!gone->is_gone || !gone->handle) continue;
        pthread_t handle = gone->handle;
        gone->handle = 0;
        handles.spare_count--;
        return handle;
    }
    return 0;
}

static void forget(const struct thread *thread) {
    posix_threads[thread->slot].is_gone = true;
    handles.spare_count += thread->id != 0;
    touch(&handles, false);
    thread_forget(thread);
}

void thread_end(void *result) {
    const struct thread *me = self;
    begin_ending(result);
    if (has_destructors()) step_before_call(OP_DESTRUCTORS, me, me->routine);
    run_local_destructors();
    run_key_destructors();
    posix_self()->about_to_block = UINT64_MAX;
    describe_plain_step();
    step(OP_FINISH, me, me->routine);
    if (run->live_count == 1U + timer_keeper_is_alive()) process_exit(0, me->routine);
    if (UNLIKELY(posix_self()->robust_mutexes)) abandon_robust_mutexes();
    if (UNLIKELY(may_be_interrupted())) pass_on_signals(UINT64_MAX);
    release(me);
    if (posix_self()->is_detached) forget(me);
    thread_finish(me->routine);
}

static void run_thread(void) {
    thread_started();
    acquire(self);
    posix_self()->is_signalled = UNLIKELY(may_be_interrupted());
    if (posix_self()->is_signalled) attend();
    struct posix_thread *me = posix_self();
    void *result = NULL;
    CALL_PROGRAM(me->routine, result = call_cleanly(me->argument, me->routine, &me->frames_end));
    me->frames_end = 0;
    if (me->returns_int) result = (void *)(intptr_t)(int)(intptr_t)result;
    thread_end(result);
}

INLINED int thread_create(pthread_t *handle, const pthread_attr_t *attributes, struct posix_thread start,
                          uintptr_t code) {
    end_set_up();
    if (!start.is_timer_keeper) note_room_for_choice();
    start.stack_size = chosen_stack_size ? chosen_stack_size : default_stack_size;
    start.blocked_signals |= posix_self()->blocked_signals;
    if (UNLIKELY(is_forked_child()) && !start.is_timer_keeper) warn_parent("a thread is started");
    start.policy = posix_self()->policy;
    start.processors = posix_self()->processors;
    start.priority = posix_self()->priority;
    start.least_niceness = posix_self()->least_niceness;
    int error = attributes ? apply_attributes(attributes, &start) : 0;
    if (error) return error;
    memcpy(start.name, posix_self()->name, sizeof start.name);
    pthread_t spare = start.is_timer_keeper ? 0 : spare_handle();
    const struct thread *thread = thread_add((uintptr_t)start.routine);
    start.handle =
        spare ? spare : HANDLE_BASE + ((pthread_t)thread->id << ID_SHIFT) + (thread->slot << SLOT_SHIFT);
    touch(thread, true);
    posix_threads[thread->slot] = start;
    if (start.is_timer_keeper) note_timer_keeper(thread);
    *handle = handle_of(thread);
    carrier_spawn(thread, run_thread, start.stack_size);
    release(thread);
    describe_plain_step();
    step(OP_CREATE, &thread->parent, place_of(code));
    return 0;
}

static int collect(const struct thread *thread, void **result, uintptr_t code) {
    acquire(thread);
    thread_joined(thread);
    void *value = posix_threads[thread->slot].result;
    forget(thread);
    note_write(result, sizeof *result, code);
    if (result) *result = value;
    end_run_if_known();
    return 0;
}

static const struct thread *joinable_thread(pthread_t handle, const char *call) {
    const struct thread *thread = thread_of(handle, call);
    const struct posix_thread *posix = &posix_threads[thread->slot];
    if (posix->is_detached)
        end_run_at(END_MISUSE, NULL, thread->id, "%s of T%u, which is detached", call, thread->id);
    if (posix->has_joiner)
        end_run_at(END_MISUSE, NULL, thread->id, "%s of T%u, which another thread is joining", call,
                   thread->id);
    return thread;
}

int thread_join(pthread_t handle, void **result, struct timeout timeout, uintptr_t code) {
    if (handle == handle_of(self)) return returning(EDEADLK);
    if (timeout.time && !is_wait_clock(timeout.clock)) return EINVAL;
    const struct thread *thread = joinable_thread(handle, "join");
    if (timeout.time && !is_valid_time(timeout.time) && !thread->is_finished) return EINVAL;
    int64_t deadline = deadline_at(timeout.clock, timeout.time);
    posix_threads[thread->slot].has_joiner = true;
    bool has_to_wait = !thread->is_finished;
    // As in glibc, only a join that has to wait acts on a cancel.
    describe_step((uintptr_t)result, has_to_wait, 0);
    do
        step_at_gate((struct gate){OP_JOIN, thread, thread, place_of(code), deadline,
                                   thread->is_finished || must_cancel(), thread->id});
    while (!thread->is_finished && !has_timed_out(deadline) && !must_cancel());
    posix_threads[thread->slot].has_joiner = false;
    if (thread->is_finished && !(has_to_wait && is_overtaken_by_cancel()))
        return collect(thread, result, code);
    cancellation_point(place_of(code));
    return returning(ETIMEDOUT);
}

int thread_detach(pthread_t handle, uintptr_t code) {
    describe_step(handle, 0, 0);
    step(OP_DETACH, thread_of(handle, "detach"), place_of(code));
    const struct thread *thread = joinable_thread(handle, "detach");
    posix_threads[thread->slot].is_detached = true;
    if (thread->is_finished) forget(thread);
    return 0;
}

INTERCEPT(int, pthread_create, pthread_t *handle, const pthread_attr_t *attributes, void *(*routine)(void *),
          void *argument) {
    note_thread_start();
    PASS_THROUGH(pthread_create, handle, attributes, routine, argument);
    if (meet_fault(FAULT_THREADS, 1)) return returning(EAGAIN);
    note_write(handle, sizeof *handle, CALLER);
    return thread_create(handle, attributes, (struct posix_thread){.routine = routine, .argument = argument},
                         CALLER);
}

INTERCEPT(int, pthread_setattr_default_np, const pthread_attr_t *attributes) {
    int error = LIBC(pthread_setattr_default_np)(attributes);
    if (self && !error) chosen_stack_size = ask_default_stack_size();
    return error;
}

INTERCEPT(int, pthread_join, pthread_t handle, void **result) {
    PASS_THROUGH(pthread_join, handle, result);
    return thread_join(handle, result, FOREVER, CALLER);
}

INTERCEPT(int, pthread_timedjoin_np, pthread_t handle, void **result, const struct timespec *time) {
    PASS_THROUGH(pthread_timedjoin_np, handle, result, time);
    return thread_join(handle, result, (struct timeout){CLOCK_REALTIME, time}, CALLER);
}

INTERCEPT(int, pthread_clockjoin_np, pthread_t handle, void **result, clockid_t clock,
          const struct timespec *time) {
    PASS_THROUGH(pthread_clockjoin_np, handle, result, clock, time);
    return thread_join(handle, result, (struct timeout){clock, time}, CALLER);
}

INTERCEPT(int, pthread_tryjoin_np, pthread_t handle, void **result) {
    PASS_THROUGH(pthread_tryjoin_np, handle, result);
    step(OP_TRY, thread_of(handle, "join"), HERE);
    const struct thread *thread = joinable_thread(handle, "join");
    if (thread->is_finished) return collect(thread, result, CALLER);
    note_poll(thread);
    return returning(EBUSY);
}

INTERCEPT(int, pthread_detach, pthread_t handle) {
    PASS_THROUGH(pthread_detach, handle);
    return thread_detach(handle, CALLER);
}

INTERCEPT(pid_t, pthread_gettid_np, pthread_t handle) {
    if (!self) return handle == LIBC(pthread_self)() ? (pid_t)system_call(SYS_gettid) : -1;
    const struct thread *thread = thread_of(handle, "pthread_gettid_np");
    return thread->is_finished ? -1 : kernel_id_of(thread);
}

INTERCEPT(pthread_t, pthread_self, void) {
    if (!self) return LIBC(pthread_self)();
    note_naming(self);
    return handle_of(self);
}
