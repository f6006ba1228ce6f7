// Finds threads that are stuck while a heartbeat, a timer or a poller keeps the run going.
//
// A thread that waits for a lock or a join which can never come is stuck for certain. For any other wait, the
// evidence is that it has lasted for a great many steps, in which the others did nothing but wait in their
// own ways and no count of theirs came nearer to a bound.
#include "scheduler/scheduler_internal.h"

enum {
    FIRST_LOOK = 1 << 15,
    STEPS_OF_A_LONG_WAIT = 1 << 13,
    STEPS_BEFORE_A_PROBE = 1 << 18,
    STEPS_PER_ROUND = 64,  // at most, of a loop that only waits
    STEPS_PER_BEAT = 1024, // at most, of a loop that works a little between its sleeps
    PLACES_OF_A_POLLER = 12,
};
#define LONG_TIME INT64_C(60000000000)

// The stretch of the run for which the same threads have been blocked.
RUN_NOTES static struct {
    uint64_t who; // a hash of them, or 0
    uint64_t began, idle_before;
    int64_t time;
    bool is_probed;
    uint32_t place_count; // at which the others were seen; one more than the array holds if there were many
    uintptr_t places[PLACES_OF_A_POLLER];
} stall;

RUN_NOTES static uint64_t next_look = FIRST_LOOK;

void hangs_begin(void) {
    stall.who = 0;
    next_look = FIRST_LOOK;
}

// The thread without which this one can never go on, or NULL.
static const struct thread *blocker_of(const struct thread *thread) {
    bool has_one_blocker = thread->operation == OP_LOCK || thread->operation == OP_JOIN;
    return is_blocked_since(thread, run->steps) && thread->queue && has_one_blocker
               ? thread_with_id(thread->queue->closed_by)
               : NULL;
}

bool can_never_go_on(const struct thread *thread) {
    const struct thread *next = blocker_of(thread);
    for (uint32_t left = run->live_count; next && !next->is_finished && left; left--) next = blocker_of(next);
    return next;
}

// A join only waits for another thread, which is stuck or is not.
static uint64_t who_is_blocked(void) {
    uint64_t who = 0;
    for (const struct thread *thread = threads; thread < threads + run->slot_count; thread++) {
        if (!is_blocked_since(thread, run->steps - STEPS_OF_A_LONG_WAIT)) continue;
        if (can_never_go_on(thread))
            end_stuck_beside_others(
                run->steps - STEPS_OF_A_LONG_WAIT,
                "threads wait for locks that will never be free, while others keep running");
        bool is_idle_keeper = thread->wait && thread->wait->operation == OP_SLEEP;
        if (thread->operation != OP_JOIN && !is_idle_keeper)
            who += scramble(mix(thread->id, thread->waiting_since)) | 1;
    }
    return who;
}

static void note_place(uintptr_t place) {
    uint32_t index = 0;
    while (index < LESSER(stall.place_count, (uint32_t)PLACES_OF_A_POLLER) && stall.places[index] != place)
        index++;
    if (index < PLACES_OF_A_POLLER) stall.places[index] = place;
    stall.place_count = GREATER(stall.place_count, index + 1);
}

static bool has_lasted_long(void) { return run->now - stall.time >= LONG_TIME; }

static bool is_tight_loop(void) {
    return stall.place_count <= PLACES_OF_A_POLLER && !may_end_by_counting(stall.began);
}

static bool others_only_wait(void) {
    uint64_t length = run->steps - stall.began, idle = pace.idle_steps - stall.idle_before;
    return has_lasted_long() ? idle >= length / STEPS_PER_BEAT
                             : idle >= length / STEPS_PER_ROUND && is_tight_loop();
}

static bool has_prospects(void) {
    FOR_EACH_THREAD (thread, timed)
        if (thread->waiting_since <= stall.began) return true;
    return is_counting_down_since(stall.began) || look_outside(true);
}

// A probe runs alone, so it could not get a lock that one of the others holds just now.
static bool is_good_moment_to_probe(void) {
    FOR_EACH_THREAD (sleeper, spuriously_wakeable) {
        const int *lock = sleeper->wait->lock;
        const struct thread *holder = lock && *lock ? thread_with_id((uint32_t)*lock - 1) : NULL;
        if (holder && !is_blocked_since(holder, stall.began)) return false;
    }
    return true;
}

static bool is_atomic(uint8_t operation) {
    return operation == OP_LOAD || operation == OP_UPDATE || operation == OP_STORE;
}

// As a server does, until it is called or told to stop.
static bool is_any_waiting_for_the_outside(void) {
    for (const struct thread *thread = threads; thread < threads + run->slot_count; thread++)
        if (is_blocked_since(thread, stall.began) && thread->wait && thread->wait->may_end_from_outside)
            return true;
    return false;
}

static void judge_stall(void) {
    uint64_t length = run->steps - stall.began;
    bool is_last_look = run->steps >= rules->max_steps - rules->max_steps / 16,
         is_long = length >= rules->max_steps / 2;
    bool is_due = is_long || (length >= STEPS_BEFORE_A_PROBE && has_lasted_long());
    if (is_due && !stall.is_probed && is_good_moment_to_probe()) {
        stall.is_probed = true;
        bool only_counts = is_tight_loop() && is_atomic(self->operation);
        if ((others_only_wait() || only_counts) && !has_prospects()) end_if_wakeup_was_lost(stall.began);
    }
    if (run->is_probing || !is_last_look || !is_long || !others_only_wait() || has_prospects()) return;
    end_if_wakeup_was_lost(stall.began);
    if (!run->is_probing && !is_any_waiting_for_the_outside())
        end_stuck_beside_others(
            stall.began,
            "threads have waited for most of the run, and those that keep running never wake them");
}

static bool is_any_in_handler(void) {
    for (const struct thread *thread = threads; thread < threads + run->slot_count; thread++)
        if (thread->interrupted_at && !thread->is_finished &&
            run->steps - thread->interrupted_after < QUANTUM)
            return true;
    return false;
}

void look_for_hang(void) {
    if (run->steps < next_look || is_any_in_handler()) return;
    next_look = run->steps + QUANTUM / 2;
    uint64_t who = who_is_blocked();
    if (who != stall.who) {
        stall = (__typeof__(stall)){
            .who = who, .began = run->steps, .idle_before = pace.idle_steps, .time = run->now};
        if (run->is_tracing) trace_keep_so_far(who);
    }
    if (!who) return;
    note_place(self->place);
    judge_stall();
}
