// Tells a spin that ends by itself from one that only another thread can end.
//
// While a thread waits in a loop, its comparisons are watched. Two values that keep coming nearer to each
// other are a count and its bound. One choice then lets the thread spin on to that bound undisturbed, so the
// code behind a long spin is reached, and the rounds count as no steps.
#include "scheduler/scheduler_internal.h"

enum {
    SHORT_SPIN = 256,       // steps, which the strategies get through by themselves
    LONGEST_SPIN = 1 << 27, // steps of one spin, and of all those of a run
    WATCHED_COMPARISONS = 256,
    PLACES_OF_A_LOOP = 32,
    GRACE = 4096,                 // steps for which a loop around the first may show no count
    NANOSECONDS_OF_A_YIELD = 250, // what a real machine would need, where any other step takes 1
};

// One comparison, as one thread makes it. Times are in steps, with those that were spun on.
struct count {
    uint64_t distance, shrunk_at, grown_at;
    uint32_t own_steps; // of the thread, when it last compared
    bool is_offered;
};

RUN_NOTES static struct {
    struct map counts;
    uint64_t spun;
    const struct thread *counter; // the last that was seen to have many rounds to go
    struct count *count;
    uint64_t steps_left;
} state;

RUN_NOTES static struct {
    const struct thread *thread;
    uint64_t began, ends;
    uint64_t steps_of_others; // when it was last left
    bool is_delay;
    uint32_t place_count;
    uintptr_t places[PLACES_OF_A_LOOP];
} spin;

INLINED void note_possible_spin(void) { own_run.comparisons_to_watch = WATCHED_COMPARISONS; }

static uint64_t steps_with_spins(void) { return run->steps + state.spun; }

static void note_approach(struct count *count, uint64_t rounds) {
    uint64_t steps_left = LESSER(rounds, (uint64_t)UINT32_MAX) * GREATER(self->steps - count->own_steps, 1U);
    uint64_t now = count->shrunk_at = steps_with_spins();
    if (spin.thread == self && count->grown_at <= spin.began)
        spin.ends = now + 2 * (now - spin.began) + GRACE;
    if (!pace.is_spinning_on && steps_left > SHORT_SPIN && steps_left <= LONGEST_SPIN) {
        state.count = count;
        state.counter = self;
        state.steps_left = steps_left;
    }
}

void note_comparison(uintptr_t code, uint64_t distance) {
    own_run.comparisons_to_watch--;
    if (!self) return;
    struct count *count = map_obtain(&state.counts, mix(place_of(code), self->id) | 1, sizeof *count);
    if (distance < count->distance)
        note_approach(count, distance / (count->distance - distance));
    else if (distance > count->distance && count->shrunk_at)
        *count = (struct count){.grown_at = steps_with_spins()};
    count->distance = distance;
    count->own_steps = self->steps;
}

bool is_counting_down_since(uint64_t step) {
    uint64_t since = step + state.spun, lately = steps_with_spins() - (run->steps - step) / 2;
    for (size_t index = 0; state.counts.entries && index <= state.counts.mask; index++) {
        const struct count *count = state.counts.entries[index].value;
        if (count && count->grown_at <= since && count->shrunk_at >= lately) return true;
    }
    return false;
}

bool may_end_by_counting(uint64_t since) {
    FOR_EACH_THREAD (thread, runnable)
        if (thread->libraries) return true;
    return program_image->is_preloaded || is_counting_down_since(since);
}

static void set_spinning_on(bool spins) {
    pace.is_spinning_on = spins;
    run_review_watch();
}

static bool delays_others(void) { return another_thread_can_run() || set_from(timed, 0); }

// A loop that sleeps, or calls the kernel for more than a yield, is no spin.
static bool may_be_of_a_spin(enum operation operation) {
    static const uint8_t operations[] = {OP_LOAD,    OP_STORE,   OP_UPDATE,     OP_FENCE,     OP_SPIN,
                                         OP_YIELD,   OP_TRY,     OP_LOCK,       OP_READ_LOCK, OP_UNLOCK,
                                         OP_INSPECT, OP_LIBRARY, OP_TEST_CANCEL};
    for (size_t index = 0; index < COUNT_OF(operations); index++)
        if (operations[index] == operation) return true;
    return false;
}

static bool has_been_at(uintptr_t place) {
    for (uint32_t index = 0; index < spin.place_count; index++)
        if (spin.places[index] == place) return true;
    return false;
}

// It has left its loop only for a round of a loop around that.
static bool is_back_undisturbed(const struct thread *me) {
    return spin.thread == me && spin.steps_of_others == run->steps - me->steps &&
           steps_with_spins() <= spin.ends && has_been_at(me->place) && (spin.is_delay || !delays_others());
}

static bool begin_spin(struct thread *me) {
    if (state.counter != me) return false;
    state.counter = NULL;
    bool is_delay = delays_others();
    own_standing.spin_steps = state.steps_left;
    bool was_offered = state.count->is_offered;
    state.count->is_offered = true;
    if (is_delay && (was_offered || !choose_before_turn(OP_SPIN_ON, ACTION_VARY, 2, NULL))) return false;
    if (is_delay) note_delay(me, OP_SPIN, me->place, me->stack, 0);
    spin = (__typeof__(spin)){me, steps_with_spins(), steps_with_spins() + GRACE, .is_delay = is_delay};
    return true;
}

bool begins_to_spin_on(struct thread *me) {
    if (run->is_in_format_1 || fairness_is_forced || state.spun >= LONGEST_SPIN || !can_run(me) ||
        !may_be_of_a_spin(me->operation))
        return false;
    if (!is_back_undisturbed(me) && !begin_spin(me)) return false;
    touch(NULL, true);
    me->quantum_end = me->steps + QUANTUM;
    me->is_spinning = false;
    set_spinning_on(true);
    return true;
}

// The loop has many rounds to go, so its first steps are all of it but what it does now and then.
static bool is_in_loop(const struct thread *me) {
    if (has_been_at(me->place)) return true;
    if (!may_be_of_a_spin(me->operation)) return false;
    if (steps_with_spins() - spin.began > PLACES_OF_A_LOOP || spin.place_count == PLACES_OF_A_LOOP)
        return me->operation == OP_YIELD || me->operation == OP_SPIN;
    spin.places[spin.place_count++] = me->place;
    return true;
}

void stop_spinning_on(void) {
    spin.steps_of_others = run->steps - self->steps;
    channel->spun_steps = state.spun;
    set_spinning_on(false);
}

bool spins_on(struct thread *me) {
    enum { STEPS_PER_BEAT = 1024 };
    bool is_step = !is_access(me->operation);
    bool is_over =
        steps_with_spins() > spin.ends || state.spun >= 2 * (uint64_t)LONGEST_SPIN || run->is_doomed;
    // With no choice behind it, a spin lasts only while nothing else could happen.
    if (is_over || !can_run(me) || (is_step && !is_in_loop(me)) || (!spin.is_delay && delays_others())) {
        me->is_spinning &= me->operation == OP_YIELD || me->operation == OP_SPIN;
        me->repeated_polls = 0;
        stop_spinning_on();
        return false;
    }
    own_standing.choices--;
    pace.is_described = false;
    if (!is_step) return true;
    own_run.steps--;
    me->steps--;
    me->is_spinning = false;
    note_possible_spin();
    if (spin.is_delay) channel->delays.lost += me->operation == OP_YIELD ? NANOSECONDS_OF_A_YIELD : 1;
    if (++state.spun % STEPS_PER_BEAT == 0) beat();
    return true;
}
