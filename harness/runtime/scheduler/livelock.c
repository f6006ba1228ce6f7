// Tells a run that is long from one that can never end.
//
// Now and then the program's memory is hashed. When a hash comes round again the run goes on trial: threads
// take fair, random turns, and each must come back to the very stack and registers that it had when the trial
// began. If they all do, nothing can ever change. A thread that counts its spins never comes back, so a
// second rule calls it livelock when memory has stood quite still for a far longer time, and no count is
// coming nearer to a bound.
#include "base/system.h"
#include "base/turns.h"
#include "scheduler/carrier_contract.h"
#include "scheduler/sanitizer_contract.h"
#include "scheduler/scheduler_internal.h"
#include "scheduler/stack.h"

enum {
    FIRST_CHECK = 2048,
    TRIAL_STEPS = 8192,
    MAX_MISSES = 64, // visits to its place at which a thread on trial may differ
    REMEMBERED = 32,
    STEPS_PER_WAIT = 64,
    STILL_STEPS_FOR_FAIRNESS = 1 << 16,
    STILL_STEPS_FOR_LIVELOCK = 1 << 24,
};

struct defendant {
    uintptr_t place;
    uint64_t digest;
    uint64_t came_back_at; // step of the run
    uint64_t ran_at;
    uint32_t misses;
};

RUN_NOTES bool fairness_is_forced;

RUN_NOTES static struct {
    uint64_t next_check, checked_at, next_trial, still_since, idle_before, last_digest;
    uint64_t trial_began, trial_ends; // the second is 0 outside a trial
    bool has_recurred, is_watching_endless_threads;
    uint64_t random;
    uint32_t digest_count;
    uint64_t *digests;
    struct defendant *defendants; // by slot
    uint32_t defendant_count;
} state = {.next_check = FIRST_CHECK};

void livelock_begin(void) {
    state = (__typeof__(state)){.next_check = FIRST_CHECK};
    fairness_is_forced = false;
}

static bool has_stood_still_for(uint64_t steps) {
    return state.digest_count && run->steps - state.still_since >= steps;
}

static void review_fairness(void) {
    fairness_is_forced = state.trial_ends || state.is_watching_endless_threads ||
                         has_stood_still_for(STILL_STEPS_FOR_FAIRNESS);
    run_review_watch();
}

static void acquit(void) {
    state.trial_ends = 0;
    state.next_trial = 4 * run->steps;
    review_fairness();
}

static void begin_trial(void) {
    state.has_recurred = true;
    state.trial_began = run->steps;
    state.trial_ends = run->steps + TRIAL_STEPS + 64 * (uint64_t)run->live_count;
    state.defendant_count = run->thread_count;
    state.defendants = scratch_allocate(run->slot_count * sizeof *state.defendants);
}

uint64_t digest_shared_memory(void) {
    uint64_t digest = carrier_memory_digest();
    // The stack of a thread that is blocked for long may hold what the others work on.
    for (uint32_t slot = 0; slot < run->slot_count; slot++) {
        const struct thread *thread = &threads[slot];
        if (!thread->is_finished && !can_run(thread) && thread != self &&
            thread->waiting_since < FIRST_CHECK + run->steps / 2)
            digest += digest_memory(0, carrier_used_stack(thread)) +
                      sanitizer_digest_frames(thread, carrier_used_stack(thread));
    }
    return digest;
}

// Returns whether memory has been in this state before.
static bool look_at_memory(void) {
    uint64_t digest = digest_shared_memory();
    state.checked_at = run->steps;
    if (!state.digests) state.digests = scratch_allocate(REMEMBERED * sizeof *state.digests);
    if (digest != state.last_digest) {
        state.still_since = run->steps;
        state.idle_before = pace.idle_steps;
    }
    state.last_digest = digest;
    for (uint32_t index = 0; index < LESSER(state.digest_count, (uint32_t)REMEMBERED); index++)
        if (state.digests[index] == digest) return true;
    state.digests[state.digest_count++ % REMEMBERED] = digest;
    return false;
}

// Returns whether anybody who sat out the trial has a deadline, and moves the clock to it.
static bool wake_bystander(void) {
    int64_t deadline = NO_DEADLINE;
    FOR_EACH_THREAD (thread, timed)
        if (!state.defendants[thread->slot].ran_at) deadline = LESSER(deadline, thread->deadline);
    if (deadline != NO_DEADLINE) advance_clock(deadline);
    return deadline != NO_DEADLINE;
}

// Those that run may only be waiting for a sleeper whose wakeup was lost.
static void end_in_livelock(const char *message) {
    if (rescue()) {
        livelock_begin();
        run_review_watch();
        return;
    }
    end_if_wakeup_was_lost(run->steps - LESSER(run->steps / 2, (uint64_t)TRIAL_STEPS));
    if (!run->is_probing) end_stuck(END_LIVELOCK, message);
}

static void reach_verdict(void) {
    for (uint32_t slot = 0; slot < run->slot_count; slot++) {
        const struct defendant *defendant = &state.defendants[slot];
        if (threads[slot].is_finished) continue;
        if ((defendant->ran_at || can_run(&threads[slot])) && defendant->came_back_at < state.trial_ends) {
            if (run->steps > state.trial_ends + TRIAL_STEPS) acquit();
            return;
        }
    }
    if (!look_at_memory()) {
        acquit();
    } else if (wake_bystander() || look_outside(true)) {
        acquit();
        state.next_trial = 0;
    } else if (is_endless_since(state.trial_began)) {
        if (!runs_by_itself() && !has_relatives()) abandon_run();
        acquit();
    } else {
        end_in_livelock("threads keep running under a fair schedule, and keep coming back to the same state");
    }
}

static void try_thread(const struct thread *me) {
    if (run->thread_count != state.defendant_count || me->is_finished) {
        acquit();
        return;
    }
    struct defendant *defendant = &state.defendants[me->slot];
    bool is_first = !defendant->ran_at;
    bool must_come_back = !defendant->came_back_at ||
                          (run->steps >= state.trial_ends && defendant->came_back_at < state.trial_ends);
    defendant->ran_at = run->steps;
    if (is_first || (must_come_back && me->place == defendant->place)) {
        uint64_t digest = stack_digest(carrier_stack(me));
        // Its first visit may not be part of its loop yet, so it gets a second start.
        if (is_first || (!defendant->came_back_at && defendant->misses == 1)) {
            *defendant = (struct defendant){me->place, digest, 0, run->steps, is_first ? 0 : 2};
        } else if (digest == defendant->digest) {
            defendant->came_back_at = run->steps;
        } else if (++defendant->misses > MAX_MISSES) {
            acquit();
            return;
        }
    }
    if (run->steps >= state.trial_ends) reach_verdict();
}

const struct thread *fair_choice(struct turn turn) {
    if (!state.trial_ends)
        return can_run(turn.current) && !has_ended_quantum(turn.current) ? turn.current : turn.usual;
    try_thread(turn.current);
    // Strict turns could keep up a dance of retries that any real machine falls out of.
    if (can_run(turn.current) && random_below(&state.random, 4)) return turn.current;
    const struct thread *next = set_from(runnable, random_below(&state.random, run->slot_count));
    return next ? next : set_from(runnable, 0);
}

uint32_t fair_option(enum action action, uint32_t count) {
    return action == ACTION_WAKE || action == ACTION_PICK ? random_below(&state.random, count) : 0;
}

// Looking should cost a small part of what the steps since the last look did.
static bool is_time_to_look(void) {
    enum { BYTES_PER_STEP = 64 };
    if (run->steps < state.next_check || state.trial_ends) return false;
    uint64_t spacing = LESSER(carrier_memory_size() / BYTES_PER_STEP, rules->max_steps / 16) + QUANTUM +
                       state.checked_at / 16;
    bool is_time = run->steps >= state.checked_at + spacing;
    state.next_check = (is_time ? run->steps : state.checked_at) + spacing;
    return is_time;
}

static _Noreturn void cut_run(void) {
    channel->causes.is_cut = true;
    end_run(END_LIMIT, "a run took more than %llu steps (--max-steps)%s",
            (unsigned long long)rules->max_steps,
            is_endless_since(run->steps / 2) ? ", and its threads never end" : "");
}

void check_progress(void) {
    beat();
    look_for_hang();
    if (run->is_probing) return;
    if (watch_endless_threads(state.has_recurred) != state.is_watching_endless_threads) {
        state.is_watching_endless_threads ^= true;
        review_fairness();
    }
    if (is_time_to_look()) {
        if (look_at_memory() && run->steps >= state.next_trial) begin_trial();
        review_fairness();
    }
    if (!state.trial_ends) hurry_long_waits();
    if ((pace.cut_at && run->steps >= pace.cut_at) || has_failed_long_ago() ||
        (channel->asks_for_cut && (pace.cut_at || !channel->cut_length)))
        cut_run();
    if (run->steps < rules->max_steps) return;
    const struct thread *stuck = thread_left_behind();
    if (stuck) {
        char message[MESSAGE_SIZE];
        format_into(message, sizeof message,
                    "T%u gets nowhere under a fair schedule, while other threads go round endless loops",
                    stuck->id);
        end_in_livelock(message);
        return;
    }
    // A long loop that works on its own stack changes nothing either, but it does not keep waiting.
    bool is_waiting =
        pace.idle_steps - state.idle_before >= (run->steps - state.still_since) / STEPS_PER_WAIT;
    if (!has_stood_still_for(rules->max_steps / 2) || !is_waiting || may_end_by_counting(state.still_since))
        cut_run();
    if (has_stood_still_for(STILL_STEPS_FOR_LIVELOCK) && !look_outside(true))
        end_in_livelock(
            "threads kept running under a fair schedule for 16 million steps, and nothing shared changed");
}

void step_after_computing(const void *object, uintptr_t place, uint32_t millions, bool is_alone) {
    enum { WORTH_IN_STEPS = 1000 };
    own_run.steps += (uint64_t)WORTH_IN_STEPS * millions;
    self->computed_alone = is_alone ? millions : 0;
    // A trial takes the choices from the strategy, so a computation whose turns still grow gets time to end.
    if (millions > 1 && millions < LONGEST_TURN) state.next_trial = GREATER(state.next_trial, run->steps + 2);
    state.still_since = run->steps;
    self->quantum_end = self->steps + 1;
    step(OP_SPIN, object, place);
    self->computed_alone = 0;
}
