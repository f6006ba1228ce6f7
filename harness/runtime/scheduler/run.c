#include "carrier/carrier.h"
#include "scheduler/observer_contract.h"
#include "scheduler/scheduler_internal.h"

struct run run;
struct thread threads[THREAD_CEILING];
uint64_t runnable[SET_WORDS];
struct channel *channel;
struct rules rules;
__thread struct thread *self;

// ThreadSanitizer takes two threads in one slot for one thread, so slots are used again only past the number
// of threads that it can tell apart anyway, and the longest free first.
enum { FRESH_SLOTS = 256 };
static uint16_t free_slots[THREAD_CEILING];
static uint32_t first_free, free_count;

void run_begin(void) {
    for (uint32_t word = 0; word < run.set_words; word++)
        runnable[word] = spuriously_wakeable[word] = timed[word] = 0;
    scratch_reset();
    run = (struct run){.set_words = 1, .spurious_left = rules.spurious};
    free_count = 0;
    time_begin();
    livelock_begin();
    channel->recording.count = 0;
    channel->outcome.ending = END_NONE;
}

void run_review_watch(void) {
    run.is_watched = run.is_tracing || run.is_counting || run.is_observed || run.is_probing ||
                     run.is_doomed || fairness_is_forced || rules.starvation ||
                     carrier_kind == CARRIER_THREADS;
    run.fast_until = 0;
}

static uint32_t take_slot(void) {
    if (UNLIKELY(run.slot_count >= FRESH_SLOTS && free_count)) {
        free_count--;
        return free_slots[first_free++ % THREAD_CEILING];
    }
    if (UNLIKELY(run.slot_count == THREAD_CEILING))
        end_run(END_LIMIT, "more than %d threads were alive or not yet joined", THREAD_CEILING);
    if (UNLIKELY(run.slot_count == 64 * run.set_words)) {
        run.set_words *= 2;
        widen_queues(run.set_words / 2);
    }
    return run.slot_count++;
}

struct thread *thread_add(uintptr_t routine) {
    if (UNLIKELY(run.live_count >= rules.max_threads))
        end_run(END_LIMIT, "more than %u threads were alive at once (--max-threads)", rules.max_threads);
    uint32_t slot = take_slot();
    struct thread *thread = &threads[slot];
    memset(thread, 0, offsetof(struct thread, contexts));
    thread->slot = slot;
    thread->id = run.thread_count++;
    thread->operation = OP_START;
    thread->object = thread;
    thread->place = thread->routine = routine;
    thread->deadline = NO_DEADLINE;
    thread->quantum_end = QUANTUM;
    thread->parent = self ? self->id : NO_THREAD;
    thread->in_the_way = NO_THREAD;
    thread->contexts[0] = 0;
    if (UNLIKELY(run.is_counting)) memset(thread->ordinals, 0, sizeof thread->ordinals);
    run.live_count++;
    make_runnable(thread);
    if (self) trace_event((struct event){.kind = EVENT_SPAWN, .other = thread->id, .object = routine}, true);
    return thread;
}

void thread_finish(uintptr_t place) {
    struct thread *me = self;
    me->is_finished = true;
    run.live_count--;
    set_remove(runnable, me->slot);
    open_gate(me);
    trace_event((struct event){.kind = EVENT_FINISH, .other = NO_THREAD}, false);
    arrive(me, OP_FINISH, me, place);
    carrier_finish(me, pick_next(me));
}

const struct thread *thread_with_id(uint32_t id) {
    if (id < run.slot_count && threads[id].id == id) return &threads[id];
    for (uint32_t slot = 0; slot < run.slot_count; slot++)
        if (threads[slot].id == id) return &threads[slot];
    return NULL;
}

void thread_forget(struct thread *thread) {
    if (thread->slot == 0) return;
    free_slots[(first_free + free_count++) % THREAD_CEILING] = (uint16_t)thread->slot;
}

static uint32_t default_next(struct turn turn) {
    run.consult_at = UINT32_MAX;
    return decide_to_run(turn.usual);
}

static uint32_t default_choose(enum action action, uint32_t count, struct thread *const *waiters) {
    (void)action, (void)count, (void)waiters;
    return 0;
}

const struct strategy default_strategy = {.next = default_next, .choose = default_choose};

void run_go_on_alone(void) {
    for (uint32_t slot = 0; slot < run.slot_count; slot++) threads[slot].is_finished |= slot != self->slot;
    for (uint32_t word = 0; word < run.set_words; word++)
        runnable[word] = spuriously_wakeable[word] = timed[word] = 0;
    make_runnable(self);
    run.queues = (struct map){0};
    run.live_count = 1;
    run.spurious_left = free_count = 0;
    run.strategy = &default_strategy;
    run.is_tracing = run.is_counting = run.is_observed = run.is_probing = run.is_doomed = false;
    livelock_begin();
    run_review_watch();
    observe_nothing();
}
