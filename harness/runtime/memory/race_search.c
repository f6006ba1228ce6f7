// Compares each access with the earlier ones to the same bytes.
//
// Two shortcuts keep the lists short. An access replaces an earlier one that happens before it, if it would
// race with all that the earlier one would. And an access is skipped if its thread has done as much to those
// bytes, with no release and no other thread since. Neither loses a race, but both may name another line of
// code for it. So they are not taken for memory that races, or that is used little.
#include "memory/race_search.h"

#include "memory/handlers.h"
#include "sanitizer/sanitizer.h"
#include "scheduler/order.h"
#include "scheduler/tracing.h"

enum {
    GRANULE = 8,
    LINE = 256,
    LONG_HISTORY = 32,
    LINES_OF_A_THOROUGH_SEARCH = 1 << 15,
    LINES_OF_A_QUICK_SEARCH = 1 << 11, // these stay in the cache
    PLACES = 1024,
    LINES_OF_A_MODEST_PLACE = 16,
    CAREFUL_USES = 4096,
};

struct access {
    struct access *next;
    uintptr_t code;
    uint32_t tick, thread, stack, moment;
    uint16_t slot;
    uint8_t bytes, flags;
};

struct granule {
    struct access *accesses;
    uint32_t tick; // with `slot`, of the latest access
    uint16_t slot;
    uint8_t read, written; // the bytes for which that slot, at that tick, has nothing to add
};

struct line {
    uint32_t care; // uses left for which each place is kept
    uint32_t racy; // a bit for each granule
    struct granule granules[LINE / GRANULE];
};

bool is_looking_for_races;

static struct {
    void (*learn)(uintptr_t code);
    access_listener *listener;
    struct map lines;
    uint32_t many_lines;
    uint8_t *lines_by_place;
    int32_t *ignored; // by slot
    struct access *spare;
    struct race_search_cost cost;
} state;

void look_for_races(void (*learn)(uintptr_t code), enum thoroughness thoroughness) {
    is_looking_for_races = races_are_reported ? sanitizer_reports_all_races() : learn != NULL;
    if (is_looking_for_races) keep_clocks();
    state = (__typeof__(state)){.learn = learn,
                                .many_lines = thoroughness == THOROUGHLY ? LINES_OF_A_THOROUGH_SEARCH
                                                                         : LINES_OF_A_QUICK_SEARCH};
}

void tell_of_accesses(access_listener *listener) { state.listener = listener; }

void look_for_no_races(void) { is_looking_for_races = false; }

void make_steps_for(uintptr_t code) {
    if (state.learn) state.learn(code);
}

struct race_search_cost race_search_cost(void) {
    return state.cost;
}

void ignore_accesses(int change) {
    if (!state.ignored) state.ignored = scratch_allocate(THREAD_CEILING * sizeof *state.ignored);
    state.ignored[self->slot] += change;
}

static bool is_ignored(void) { return UNLIKELY(state.ignored) && state.ignored[self->slot] > 0; }

HOT bool is_unordered(const struct access *access, const struct vector_clock *clock) {
    return access->tick > clock_tick(clock, access->slot);
}

static struct racing_access describe(const struct access *access, uintptr_t granule) {
    bool writes = access->flags & ACCESS_WRITES;
    enum operation plain = writes ? OP_WRITE : OP_READ, atomic = writes ? OP_STORE : OP_LOAD;
    return (struct racing_access){{.kind = EVENT_ACCESS,
                                   .operation = (uint8_t)(access->flags & ACCESS_IS_ATOMIC ? atomic : plain),
                                   .thread = access->thread,
                                   .other = NO_THREAD,
                                   .stack = access->stack,
                                   .object = granule + (unsigned)__builtin_ctz(access->bytes),
                                   .value = __builtin_popcount(access->bytes)},
                                  access->code,
                                  access->moment};
}

COLD static void found(const struct access *old, struct access now, uintptr_t granule) {
    if (races_are_reported) {
        if (run->is_tracing) now.stack = trace_stack();
        struct access earlier = *old;
        earlier.bytes &= now.bytes;
        report_race(describe(&now, granule), describe(&earlier, granule), false);
        return;
    }
    if (!(old->flags & ACCESS_IS_ATOMIC)) state.learn(old->code);
    if (!(now.flags & ACCESS_IS_ATOMIC) && now.code) state.learn(now.code);
}

HOT bool conflict(const struct access *old, const struct access *now) {
    return old->bytes & now->bytes && (old->flags | now->flags) & ACCESS_WRITES &&
           !(old->flags & now->flags & ACCESS_IS_ATOMIC);
}

// Whether all that conflicts with the old kind of access conflicts with the new.
HOT bool is_as_strong(const struct access *now, const struct access *old) {
    return !(old->flags & ~now->flags & ACCESS_WRITES) && !(now->flags & ~old->flags & ACCESS_IS_ATOMIC);
}

// Returns the link after it, or the same one if the access has no bytes left and is dropped.
HOT struct access **step_past(struct access **link) {
    struct access *access = *link;
    if (access->bytes) return &access->next;
    *link = access->next;
    access->next = state.spare;
    state.spare = access;
    return link;
}

// A handler may run between any two accesses of its thread, which matters where it uses the same bytes.
HOT bool meets_handler(const struct access *old, const struct access *now) {
    if (!UNLIKELY((old->flags ^ now->flags) & ACCESS_IS_IN_HANDLER) || old->slot != now->slot) return false;
    const struct access *interrupted = old->flags & ACCESS_IS_IN_HANDLER ? now : old;
    bool meets = conflict(old, now) && !(interrupted->flags & ACCESS_IS_ATOMIC);
    if (meets) make_steps_for(interrupted->code);
    return meets;
}

// Returns whether the access races.
static bool add_access(struct granule *granule, uintptr_t address, struct access now, bool keeps_places) {
    const struct vector_clock *clock = thread_clock(self);
    bool races = false;
    uint8_t merged = 0;
    struct access **link = &granule->accesses;
    for (size_t length = 0; *link; length++) {
        struct access *old = *link;
        races |= meets_handler(old, &now);
        if (is_unordered(old, clock)) {
            races |= conflict(old, &now);
            if (conflict(old, &now)) found(old, now, address);
        } else if (old->code == now.code && old->flags == now.flags && old->tick == now.tick &&
                   old->slot == now.slot && old->stack == now.stack) {
            merged |= old->bytes;
            old->bytes = 0;
        } else if (is_as_strong(&now, old) &&
                   (!keeps_places || old->code == now.code || length >= LONG_HISTORY)) {
            old->bytes &= (uint8_t)~now.bytes;
        }
        link = step_past(link);
    }
    now.bytes |= merged;
    struct access *entry = state.spare ? state.spare : scratch_allocate(sizeof now);
    state.spare = entry->next;
    now.next = granule->accesses;
    *(granule->accesses = entry) = now;
    return races;
}

HOT uint8_t *lines_of_place(uintptr_t code) { return &state.lines_by_place[(mix(0, code) >> 32) % PLACES]; }

// Code that sweeps through memory is the first to go without.
HOT bool may_add_line(uintptr_t code) {
    bool has_room = state.lines.count < state.many_lines || *lines_of_place(code) < LINES_OF_A_MODEST_PLACE;
    state.cost.is_incomplete |= !has_room;
    return has_room;
}

static struct line *add_line(uintptr_t key, uintptr_t code) {
    if (!state.lines_by_place) state.lines_by_place = scratch_allocate(PLACES);
    if (!may_add_line(code)) return NULL;
    bool is_modest = *lines_of_place(code) < LINES_OF_A_MODEST_PLACE;
    *lines_of_place(code) += is_modest;
    struct line *line = map_obtain(&state.lines, key, sizeof *line);
    line->care = is_modest ? CAREFUL_USES : 0;
    return line;
}

__attribute__((noinline)) static void look_in_granule(struct line *line, uintptr_t address, uint8_t bytes,
                                                      unsigned flags, uintptr_t code) {
    uint32_t index = address % LINE / GRANULE, tick = thread_clock(self)->ticks[self->slot];
    struct granule *granule = &line->granules[index];
    if (granule->tick != tick || granule->slot != self->slot)
        *granule = (struct granule){granule->accesses, tick, (uint16_t)self->slot, 0, 0};
    if (flags & ACCESS_IS_STEP) line->racy |= 1U << index;
    struct access now = {.code = code,
                         .tick = tick,
                         .thread = self->id,
                         .slot = (uint16_t)self->slot,
                         .bytes = bytes,
                         .flags = (uint8_t)(flags & ~(unsigned)ACCESS_IS_STEP)};
    if (UNLIKELY(run->is_tracing)) {
        now.stack = trace_stack_once(code);
        now.moment = trace_moment();
    }
    if (add_access(granule, round_down(address, GRANULE), now, line->care || line->racy >> index & 1))
        line->racy |= 1U << index;
    if (line->care || line->racy >> index & 1 || flags & (ACCESS_IS_ATOMIC | ACCESS_IS_IN_HANDLER)) {
        granule->read = granule->written = 0;
    } else {
        granule->read |= bytes;
        granule->written |= flags & ACCESS_WRITES ? bytes : 0;
    }
    line->care -= line->care > 0;
}

// The bytes lie within one granule.
HOT bool adds_nothing(const struct line *line, uintptr_t address, size_t size, bool writes) {
    const struct granule *granule = &line->granules[address % LINE / GRANULE];
    unsigned bytes = bytes_in_word(address, size);
    return !(bytes & ~(unsigned)(writes ? granule->written : granule->read)) && granule->slot == self->slot &&
           granule->tick == own_tick();
}

INLINED bool may_race(uintptr_t address, size_t size, bool writes, uintptr_t code) {
    state.cost.accesses++;
    const struct line *line = map_find(&state.lines, address / LINE + 1);
    if (!line || size > GRANULE) return run->thread_count > 1 && (line || may_add_line(code));
    return self &&
           (!adds_nothing(line, address, size, writes) || UNLIKELY(is_in_handler() || state.listener));
}

static void look_in_line(uintptr_t address, size_t size, unsigned flags, uintptr_t code) {
    struct line *line = map_find(&state.lines, address / LINE + 1);
    if (!line) line = add_line(address / LINE + 1, code);
    for (size_t length; line && size; address += length, size -= length) {
        length = LESSER(size, GRANULE - address % GRANULE);
        if (flags & (ACCESS_IS_STEP | ACCESS_IS_IN_HANDLER) ||
            !adds_nothing(line, address, length, flags & ACCESS_WRITES))
            look_in_granule(line, address, (uint8_t)bytes_in_word(address, length), flags, code);
    }
}

void look_for_race(uintptr_t address, size_t size, unsigned flags, uintptr_t code) {
    if (run->thread_count == 1 || is_ignored()) return;
    if (UNLIKELY(is_cancellable_anywhere()) && (flags & ~(unsigned)ACCESS_IS_STEP) == ACCESS_WRITES)
        make_steps_for(code);
    if (UNLIKELY(is_in_handler())) flags |= ACCESS_IS_IN_HANDLER;
    if (UNLIKELY(state.listener)) state.listener(address, size, flags);
    state.cost.accesses += size / GRANULE;
    for (size_t length; size; address += length, size -= length) {
        length = LESSER(size, LINE - address % LINE);
        look_in_line(address, length, flags, code);
    }
}

static void forget_in_line(struct map_entry *entry, struct range freed) {
    struct line *line = entry->value;
    uintptr_t first = (entry->key - 1) * LINE, end = LESSER(freed.end, first + LINE);
    for (uintptr_t address = GREATER(round_down(freed.begin, GRANULE), first); address < end;
         address += GRANULE) {
        struct granule *granule = &line->granules[address % LINE / GRANULE];
        unsigned below = freed.begin > address ? (unsigned)(freed.begin - address) : 0;
        unsigned bytes = ((1U << LESSER(end - address, (size_t)GRANULE)) - 1) >> below << below;
        struct access freeing = {.thread = self->id, .bytes = (uint8_t)bytes, .flags = ACCESS_WRITES};
        for (struct access **link = &granule->accesses, *old; (old = *link); link = step_past(link)) {
            if (conflict(old, &freeing) && is_unordered(old, thread_clock(self)) && !is_ignored())
                found(old, freeing, address);
            old->bytes &= (uint8_t)~bytes;
        }
        granule->read = granule->written = 0;
    }
}

// An access that a later one stands for is left out, and so is one that every thread comes after.
uint64_t digest_accesses(uintptr_t address, const uint8_t bytes_by_kind[ACCESS_KINDS], bool expects_fences) {
    const struct line *line = map_find(&state.lines, address / LINE + 1);
    const struct access *newest = line ? line->granules[address % LINE / GRANULE].accesses : NULL;
    const uint64_t *steps = standing->strategy->racy_places;
    uint64_t digest = 0;
    for (const struct access *old = newest; old; old = old->next) {
        bool is_step = steps && set_has(steps, racy_hash_of(old->code));
        uint8_t bytes =
            old->bytes & bytes_by_kind[old->flags % ACCESS_KINDS | (is_step ? ACCESS_IS_ATOMIC : 0)];
        for (const struct access *later = newest; bytes && later != old; later = later->next)
            if (is_as_strong(later, old) && (later->slot == old->slot || conflict(later, old)) &&
                (!steps || !set_has(steps, racy_hash_of(later->code)) ||
                 (is_step && later->slot == old->slot)))
                bytes &= (uint8_t)~later->bytes;
        uint64_t followers = bytes ? digest_followers(old->slot, old->tick, expects_fences) : 0;
        if (followers)
            digest +=
                scramble(mix(mix(followers, address), (uint64_t)old->slot << 24 | (uint64_t)is_step << 16 |
                                                          (uint64_t)old->flags << 8 | bytes));
    }
    return digest;
}

void forget_accesses(uintptr_t address, size_t size) {
    if (UNLIKELY(state.listener) && !is_ignored()) state.listener(address, size, ACCESS_WRITES);
    map_visit_freed(&state.lines, LINE, (struct range){address, address + size}, forget_in_line);
}
