// Keeps what the order of seq_cst events has to respect as a graph, and offers an access only the stores that
// leave the graph without a cycle. The rules are RC11's (Lahav et al., 2017).
//
// An event precedes another if it strongly happens before it. An access precedes the later writes of its
// object, and passes that on: from the fences before it, and to the fences after the write. To be read orders
// only fences, so a thread that reads its own store does not publish it.
#include "memory/weak_order.h"

#include "base/run_state.h"
#include "base/scratch.h"

// Events are numbered from 1, and a set has a bit for each of the last few. Older ones precede all new ones,
// as do those from a while ago on the virtual clock.
enum { RING = 64, KEPT_EVENTS = RING - 1, SETTLING_NANOSECONDS = 1000000 };

struct ordered_event {
    uint64_t before; // all that precede it
    int64_t time;
    uint32_t slot, tick;
    struct vector_clock clock; // of a fence
};

RUN_NOTES static struct {
    struct ordered_event *events;
    uint32_t count;
    bool follows_steps; // as it always does in format 1
    uint64_t kept, fences, writes, settled;
    struct vector_clock before_old_fences;
    struct history *active; // a list of those that name events
} state;

#define FOR_EACH_EVENT(name, set)                                                                            \
    for (uint64_t name##_left = (set); name##_left; name##_left &= name##_left - 1)                          \
        for (struct ordered_event * (name) = &state.events[__builtin_ctzll(name##_left)]; (name);            \
             (name) = NULL)

static uint64_t bit_of(const struct ordered_event *event) { return UINT64_C(1) << (event - state.events); }

static uint64_t members_of(struct event_set *set) {
    uint32_t age = state.count - set->as_of;
    for (uint32_t number = set->as_of + 1; set->bits && number <= set->as_of + LESSER(age, (uint32_t)RING);
         number++) {
        uint64_t dropped = UINT64_C(1) << (number + 1) % RING;
        set->had_older |= (set->bits & dropped) != 0;
        set->bits &= ~dropped;
    }
    set->as_of = state.count;
    return set->bits;
}

static void add_members(struct event_set *set, uint64_t events) { set->bits = members_of(set) | events; }

static uint64_t with_predecessors(uint64_t events) {
    uint64_t all = events;
    FOR_EACH_EVENT(event, events) all |= event->before;
    return all;
}

// A write that happens before the thread's next access only by its own release does not do so strongly.
static uint64_t events_known(bool strongly) {
    const struct vector_clock *mine = thread_clock(self);
    uint64_t known = 0;
    FOR_EACH_EVENT(event, state.kept) {
        uint32_t needed =
            event->tick + (strongly && state.writes & bit_of(event) && event->slot != self->slot);
        if (clock_tick(mine, event->slot) >= needed) known |= bit_of(event);
    }
    return known;
}

static uint64_t settled_events(void) {
    FOR_EACH_EVENT(event, state.kept & ~state.settled)
    if (run->now - event->time >= SETTLING_NANOSECONDS) state.settled |= with_predecessors(bit_of(event));
    return state.settled;
}

void keep_order_of_steps(void) { state.follows_steps = true; }

static uint64_t events_before_next(void) {
    return run->is_in_format_1 || state.follows_steps ? state.kept : settled_events();
}

struct precedence precedence_of_access(bool is_sequential) {
    uint64_t known = events_known(true);
    struct precedence precedence = {is_sequential, .fences = known & state.fences};
    precedence.is_bound = is_sequential || precedence.fences || state.before_old_fences.size;
    if (!precedence.is_bound) return precedence;
    precedence.before = precedence.before_fences = with_predecessors(precedence.fences | state.settled);
    if (is_sequential) precedence.before |= with_predecessors(known | events_before_next());
    return precedence;
}

static bool is_written_before(const struct store *store, const struct vector_clock *clock) {
    return store->tick && clock_tick(clock, store->slot) >= store->tick;
}

// Its write if that is seq_cst, and the fences after that.
static uint64_t events_after_write(struct store *store, uint64_t among) {
    uint64_t events = members_of(&store->accesses) & state.writes & among;
    FOR_EACH_EVENT(fence, state.fences & among)
    if (is_written_before(store, &fence->clock)) events |= bit_of(fence);
    return events;
}

static uint64_t fences_after_access(const struct store *store, uint64_t among) {
    uint64_t fences = 0;
    FOR_EACH_EVENT(fence, state.fences & among)
    if (is_known(store, &fence->clock)) fences |= bit_of(fence);
    return fences;
}

uint32_t oldest_in_order(const struct history *history, struct precedence precedence) {
    for (uint32_t index = history->count; precedence.is_bound && --index;) {
        struct store *store = history->stores[index];
        uint64_t events = events_after_write(store, precedence.before) |
                          fences_after_access(store, precedence.before_fences);
        if (!events && !store->accesses.had_older && !is_known(store, &state.before_old_fences)) continue;
        staleness_was_bounded |= !(events & ~state.settled);
        return index;
    }
    return 0;
}

static void drop_oldest(void) {
    const struct ordered_event *oldest = &state.events[(state.count + 1) % RING];
    uint64_t bit = bit_of(oldest);
    if (!(state.kept & bit)) return;
    if (state.fences & bit) clock_join(&state.before_old_fences, &oldest->clock);
    state.settled = (state.settled | oldest->before) & ~bit;
    state.kept &= ~bit;
    state.fences &= ~bit;
    state.writes &= ~bit;
    FOR_EACH_EVENT(event, state.kept) event->before &= ~bit;
}

// It takes the one free place. drop_oldest must follow.
static struct ordered_event *add_event(uint64_t before) {
    if (!state.events) state.events = scratch_allocate(RING * sizeof *state.events);
    struct ordered_event *event = &state.events[++state.count % RING];
    *event = (struct ordered_event){before, run->now, self->slot, thread_clock(self)->ticks[self->slot],
                                    .clock = cleared(event->clock)};
    state.kept |= bit_of(event);
    return event;
}

// Those that precede the write of the store at `index`.
static uint64_t events_before_write(const struct history *history, uint32_t index) {
    uint64_t events = 0;
    while (index--)
        events |= members_of(&history->stores[index]->before_write) |
                  members_of(&history->stores[index]->before_reads);
    return events;
}

// The seq_cst accesses of the object that happen before a read of the store at `index`.
static uint64_t events_before_read(const struct history *history, uint32_t index) {
    uint64_t events = 0;
    for (uint32_t earlier = 0; earlier <= index; earlier++)
        events |= members_of(&history->stores[earlier]->accesses);
    return events & events_known(false);
}

static void put_before(uint64_t earlier, uint64_t later) {
    if (!earlier || !later) return;
    earlier = with_predecessors(earlier);
    FOR_EACH_EVENT(event, state.kept)
    if ((bit_of(event) | event->before) & later) event->before |= earlier;
    if (later & state.settled) state.settled |= earlier;
}

static void note_active(struct history *history) {
    if (!history->is_active) {
        history->next_active = state.active;
        state.active = history;
    }
    history->is_active = true;
    history->active_at = state.count;
}

void order_access(struct history *history, uint32_t index, bool writes, struct precedence precedence) {
    struct store *store = history->stores[index];
    uint64_t sources = precedence.fences;
    if (!sources && !precedence.is_sequential) return;
    if (precedence.is_sequential) {
        uint64_t before = writes ? events_before_write(history, index) : events_before_read(history, index);
        uint64_t own = bit_of(add_event(precedence.before | with_predecessors(before)));
        state.writes |= writes ? own : 0;
        sources |= own;
        add_members(&store->accesses, own);
    }
    for (uint32_t next = index + 1; next < history->count; next++) {
        put_before(sources, events_after_write(history->stores[next], state.kept));
        put_before(precedence.fences, fences_after_access(history->stores[next], state.kept));
    }
    drop_oldest();
    add_members(writes ? &store->before_write : &store->before_reads, sources & state.kept);
    note_active(history);
}

void settle_store(struct store *store) {
    state.settled |= with_predecessors(members_of(&store->before_write) | members_of(&store->before_reads));
}

// Those that precede an access which happens before the running thread's next step.
static uint64_t events_before_known_accesses(void) {
    const struct vector_clock *mine = thread_clock(self);
    uint64_t events = 0;
    for (struct history **link = &state.active, *history; (history = *link);) {
        history->is_active = state.count - history->active_at < KEPT_EVENTS;
        if (!history->is_active) {
            *link = history->next_active;
            continue;
        }
        for (uint32_t index = 0; index < history->count; index++) {
            struct store *store = history->stores[index];
            if (!is_known(store, mine)) continue;
            uint64_t before = events_before_write(history, index) | members_of(&store->before_write);
            events |= is_written_before(store, mine) ? before : before & state.fences;
        }
        link = &history->next_active;
    }
    return events;
}

void order_fence(void) {
    struct ordered_event *fence = add_event(
        with_predecessors(events_known(false) | events_before_next() | events_before_known_accesses()));
    state.fences |= bit_of(fence);
    clock_join(&fence->clock, thread_clock(self));
    drop_oldest();
}
