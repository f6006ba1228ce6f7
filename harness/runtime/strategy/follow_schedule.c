// Follows a saved schedule, whose departures are tied to a thread and its own count of an operation.
#include "scheduler/run_control.h"
#include "strategy/strategies.h"

static struct map pending; // by key: the first departure that has not had its turn
static struct departure **successors;
static uint64_t wander_at, wander_with;

static uintptr_t hash_of(const struct departure *key) {
    return mix(mix(mix(key->thread, key->operation), key->ordinal), key->offset) | 1;
}

static bool concerns_turn(enum action action) {
    return action == ACTION_RUN || action == ACTION_SPURIOUS || action == ACTION_TIMEOUT;
}

// Removes and returns the next departure at the running thread's key that answers this kind of choice.
static struct departure *take_departure(enum action asked) {
    if (!pending.entries) return NULL;
    struct departure **link = (struct departure **)&map_probe(&pending, hash_of(&self->key))->value;
    for (struct departure *departure; (departure = *link);
         link = &successors[departure - channel->given.departures]) {
        if (concerns_turn(asked) ? !concerns_turn(departure->action) : departure->action != asked) continue;
        *link = successors[departure - channel->given.departures];
        return departure;
    }
    return NULL;
}

static bool is_possible(enum action action, const struct thread *thread) {
    if (action == ACTION_RUN) return can_run(thread);
    return action == ACTION_SPURIOUS ? may_wake_spuriously(thread) : may_time_out(thread);
}

static uint32_t next(struct turn turn) {
    if (wander_with && run->steps + run->steps_of_relatives >= wander_at) {
        wander_off(wander_with);
        return standing->strategy->next(turn);
    }
    for (struct departure *departure; (departure = take_departure(ACTION_RUN));) {
        const struct thread *thread = thread_with_id(departure->value);
        departure->followed = thread && is_possible(departure->action, thread);
        if (departure->followed) return decision(departure->action, thread->slot);
    }
    return decide_to_run(turn.usual);
}

static uint32_t choose_option(enum action action, uint32_t count, const struct thread *const *waiters) {
    struct departure *departure = take_departure(action);
    if (!departure) return 0;
    uint32_t option = !waiters ? departure->value : concerns_turn(action);
    while (waiters && option < count && waiters[option]->id != departure->value) option++;
    departure->followed = option < count;
    return departure->followed ? option : 0;
}

static bool stops_at(void) { return map_find(&pending, hash_of(&self->key)); }

void follow_schedule(uint64_t wander_from, uint64_t wander_seed) {
    static struct strategy strategy;
    strategy = (struct strategy){.next = next, .choose = choose_option};
    use_strategy(&strategy);
    if (channel->settings.rules.format == 1) run_in_format_1();
    wander_at = wander_from;
    wander_with = wander_seed;
    pending = (struct map){0};
    size_t count = LESSER(channel->given.count, (uint32_t)MAX_DEPARTURES);
    successors = scratch_allocate(count * sizeof(struct departure *));
    while (count--) {
        struct departure *departure = &channel->given.departures[count];
        void **first = map_place(&pending, hash_of(departure));
        successors[count] = *first;
        *first = departure;
        if (is_access(departure->operation)) strategy.stops_at = stops_at;
    }
}
