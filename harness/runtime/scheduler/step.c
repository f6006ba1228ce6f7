// Steps: at each, the strategy says which thread runs next.
#include "scheduler/carrier_contract.h"
#include "scheduler/scheduler_internal.h"

// Returns whether the thread goes on with no choice.
static bool watch_arrival(struct thread *me) {
    if (pace.is_spinning_on && spins_on(me)) return true;
    beat();
    if (run->is_doomed) leave_run();
    if (run->is_probing) continue_probe(me);
    if (run->is_counting && !is_access(me->operation)) count_operation(me, me->operation);
    if (!run->is_tracing || me->is_finished) return run->is_probing;
    me->stack = trace_busy_stack(me->place);
    if (!can_run(me)) trace_wait(EVENT_BLOCK, me, 0);
    return false;
}

static void wake_spuriously(struct thread *thread) {
    own_standing.spurious_left--;
    end_wait(thread, WAKE_SPURIOUS);
}

// Returns whether it woke one. Until the next deadline, nothing else could happen.
static bool wake_idle_sleeper(void) {
    static const struct thread *sleepers[MAX_OPTIONS];
    if (!standing->spurious_left || run->is_in_format_1) return false;
    uint32_t count = 1;
    FOR_EACH_THREAD (sleeper, spuriously_wakeable)
        if (count < MAX_OPTIONS) sleepers[count++] = sleeper;
    uint32_t option = choose_before_turn(OP_IDLE, ACTION_SPURIOUS, count, sleepers);
    if (!option) return false;
    touch(NULL, true);
    wake_spuriously(own(sleepers[option]));
    return true;
}

bool look_outside(bool may_block) {
    uint32_t options = run->options;
    bool has_news = pace.look_outside && pace.look_outside(may_block);
    // A signal may have picked its thread, and so have taken the number of the step that is under way.
    own_standing.choices += run->options != options && !run->is_in_format_1;
    return has_news;
}

COLD static void wait_until_somebody_can_run(void) {
    while (!set_from(runnable, 0)) {
        if (look_outside(true)) continue;
        int64_t deadline = next_deadline();
        if (deadline == NO_DEADLINE && (rescue() || bring_back_spinners())) return;
        if (deadline == NO_DEADLINE)
            end_stuck(END_DEADLOCK, "no thread can run");
        else
            look_for_hang();
        if (!run->is_probing && !wake_idle_sleeper()) advance_clock(deadline);
    }
}

// Returns whether it could be done.
static bool surprise(uint32_t decided) {
    if (decision_value(decided) >= run->slot_count) return false;
    struct thread *thread = &own_threads[decision_value(decided)];
    if (decision_action(decided) == ACTION_SPURIOUS && may_wake_spuriously(thread)) {
        record_if(true, decided, thread, false);
        wake_spuriously(thread);
    } else if (decision_action(decided) == ACTION_TIMEOUT && may_time_out(thread)) {
        record_if(true, decided, thread, false);
        time_out_early(thread);
    } else {
        return false;
    }
    own_standing.choices++;
    return true;
}

static bool should_yield(struct thread *me) {
    bool ends_quantum = me->steps == me->quantum_end;
    if (is_access(me->operation) || !(ends_quantum || me->is_spinning)) return false;
    note_possible_spin();
    if (me->is_spinning && begins_to_spin_on(me)) return false;
    pace.idle_steps += me->is_spinning;
    me->is_spinning = false;
    if (ends_quantum) {
        // Turns of one length could end at the same point of a loop every time, and always with a lock held.
        me->quantum_start = me->steps;
        me->quantum_end += QUANTUM + (uint32_t)(mix(0, me->steps) >> 58);
        check_progress();
    }
    if (run->is_probing) return true;
    let_time_pass();
    return true;
}

HOT const struct thread *next_in_line(const struct thread *me) {
    if (!UNLIKELY(standing->set_words > 1)) {
        uint32_t after = (me->slot + 1) % 64;
        uint64_t rotated = runnable[0] >> after | runnable[0] << (-after % 64);
        return rotated ? &threads[(after + (uint32_t)__builtin_ctzll(rotated)) % 64] : NULL;
    }
    const struct thread *next = set_from(runnable, me->slot + 1);
    return next ? next : set_from(runnable, 0);
}

HOT const struct thread *pick(struct thread *me) {
    if (UNLIKELY(pace.is_watched) && watch_arrival(me)) return me;
    bool is_yielding = UNLIKELY(me->is_spinning || me->steps == me->quantum_end) && should_yield(me);
    if (UNLIKELY(is_yielding) && run->is_probing) return me;
    own_standing.is_yielding = is_yielding;
    if (UNLIKELY(me->deadline <= run->now)) advance_clock(run->now);
    for (;;) {
        bool goes_on = can_run(me) && !is_yielding;
        struct turn turn = {me, goes_on ? me : next_in_line(me)};
        if (UNLIKELY(!turn.usual)) {
            wait_until_somebody_can_run();
            if (run->is_probing) return me;
            continue;
        }
        if (UNLIKELY(fairness_is_forced)) return is_access(me->operation) ? me : fair_choice(turn);
        if (goes_on && (standing->choices < pace.consult_at || is_skipped(me, me->operation))) return me;
        uint32_t decided = standing->strategy->next(turn);
        if (UNLIKELY(decision_action(decided) != ACTION_RUN)) {
            if (surprise(decided)) continue;
            return turn.usual;
        }
        const struct thread *next = &threads[decided];
        if (UNLIKELY(!set_has(runnable, decided))) return turn.usual;
        record_if(next != turn.usual, decided, next, goes_on);
        return next;
    }
}

const struct thread *pick_next(struct thread *me) {
    const struct thread *next = pick(me);
    pace.fast_until = pace.is_watched ? 0 : pace.consult_at;
    return next;
}

static void watch_resumption(struct thread *me) {
    run_errands();
    if (pace.is_spinning_on) return;
    if (pace.is_observed) observe_step(me);
    if (run->is_tracing && !fairness_is_forced) trace_step();
}

void reschedule(struct thread *me) {
    const struct thread *next = pick(me);
    pace.fast_until = pace.is_watched ? 0 : pace.consult_at;
    if (UNLIKELY(me->libraries)) pause_in_libraries();
    if (next != me) carrier_switch(me, next);
    if (UNLIKELY(pace.is_watched)) watch_resumption(me);
    if (UNLIKELY(me->libraries)) resume_in_libraries();
    if (me->queue) {
        set_remove(me->queue->contenders, me->slot);
        me->queue = NULL;
    }
    if (UNLIKELY(me->deadline != NO_DEADLINE)) stop_timer(me);
    if (UNLIKELY(me->needs_attention)) {
        uint8_t wake_cause = me->wake_cause;
        me->needs_attention = false;
        pace.attend();
        me->wake_cause = wake_cause;
    }
}

void thread_started(void) {
    if (UNLIKELY(pace.is_watched)) watch_resumption(self);
    if (UNLIKELY(self->libraries)) resume_in_libraries();
}

INLINED void step(enum operation operation, const void *object, uintptr_t place) {
    struct thread *me = self;
    if (!arrive(me, operation, object, place)) reschedule(me);
}

void yielding_step(enum operation operation, const void *object, uintptr_t place) {
    self->is_spinning = true;
    step(operation, object, place);
}

INLINED void touch(const void *object, bool changes) {
    if (UNLIKELY(standing->strategy->touched)) standing->strategy->touched(object, changes);
}

bool are_touches_heard(void) { return standing->strategy->touched; }

INLINED void note_change(void) {
    struct thread *me = self;
    me->repeated_polls = 0;
    me->has_acted = true;
    bool has_value = me->operation == OP_STORE || me->operation == OP_UPDATE ||
                     me->operation == OP_SEM_POST || me->operation == OP_SEM_WAIT;
    if (UNLIKELY(pace.is_observed) && has_value) observe_change(me->object);
}

void note_poll(const void *object) {
    enum { REPEATS_OF_A_SPIN = 3 };
    struct thread *me = self;
    for (size_t index = 0; index < POLL_MEMORY; index++) {
        if (me->polled[index] != object) continue;
        note_possible_spin();
        if (++me->repeated_polls < REPEATS_OF_A_SPIN) return;
        me->repeated_polls = 1;
        me->is_spinning = true;
        return;
    }
    me->polled[me->next_poll++ % POLL_MEMORY] = object;
}
