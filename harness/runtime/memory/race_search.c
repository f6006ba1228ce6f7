// Compares each access with the earlier ones to the same bytes.
#include "memory/race_search.h"

#include "scheduler/order.h"

enum { GRANULE = 8, MAX_GRANULES = 1 << 20, MAX_HISTORY = 32 };

// The latest access of one thread from one place.
struct access {
    struct access *next;
    uintptr_t code;
    uint32_t tick;
    uint16_t slot;
    uint8_t bytes;
    bool writes;
};

bool is_looking_for_races;

static void (*report_code)(uintptr_t code);
static struct map histories; // by granule

void races_begin(void (*found)(uintptr_t code)) {
    is_looking_for_races = found;
    if (found) keep_clocks();
    report_code = found;
    histories = (struct map){0};
}

static bool is_unordered(const struct access *access, const struct vector_clock *clock) {
    return access->slot != self->slot && access->tick > clock_tick(clock, access->slot);
}

static void look_in_granule(uintptr_t granule, struct access now, const struct vector_clock *clock) {
    if (histories.count >= MAX_GRANULES && !map_find(&histories, granule)) return;
    struct access **link = (struct access **)map_place(&histories, granule), *spare = NULL;
    struct access **first = link;
    for (size_t length = 0; *link;) {
        struct access *old = *link;
        if (old->bytes & now.bytes && (old->writes || now.writes) && is_unordered(old, clock)) {
            report_code(old->code);
            report_code(now.code);
        }
        // An ordered access from the same code can tell nothing that this one will not.
        bool is_covered = old->code == now.code && !(old->bytes & ~now.bytes) && !is_unordered(old, clock);
        if (is_covered || ++length >= MAX_HISTORY) {
            *link = old->next;
            spare = old;
        } else {
            link = &old->next;
        }
    }
    now.next = *first;
    *first = spare ? spare : scratch_allocate(sizeof now);
    **first = now;
}

void look_for_race(uintptr_t address, size_t size, bool writes, uintptr_t code) {
    if (run->thread_count == 1) return;
    const struct vector_clock *clock = thread_clock(self);
    struct access now = {NULL, code, clock_tick(clock, self->slot), (uint16_t)self->slot, 0, writes};
    while (size) {
        size_t offset = address % GRANULE, length = LESSER(size, GRANULE - offset);
        now.bytes = (uint8_t)(((1U << length) - 1) << offset);
        look_in_granule(address / GRANULE + 1, now, clock);
        address += length;
        size -= length;
    }
}

void forget_accesses(uintptr_t address, size_t size) {
    const struct vector_clock *clock = thread_clock(self);
    uintptr_t first = address / GRANULE + 1,
              count = LESSER((size + GRANULE - 1) / GRANULE, (size_t)MAX_GRANULES);
    for (uintptr_t granule = first; histories.entries && granule < first + count; granule++) {
        struct map_entry *entry = map_probe(&histories, granule);
        for (const struct access *old = entry->value; old; old = old->next)
            if (is_unordered(old, clock)) report_code(old->code);
        entry->value = NULL;
    }
}
