// Draws the plan of an input from the profile.
#include "strategy/plans.h"

static struct constraint constrain(const struct reader_profile *reader, uint32_t writer, bool is_forbidden) {
    struct constraint constraint = {reader->place, reader->writers[writer % MAX_WRITERS], {0}, is_forbidden};
    for (size_t index = 0; index < MAX_WRITERS; index++) constraint.rivals[index] = reader->writers[index];
    return constraint;
}

// A pair that no run has shown comes first, and among those one that no run has aimed at.
static struct constraint draw_constraint(struct profile *profile, uint32_t reader_count, uint64_t *random) {
    enum { LOOKS = 64 };
    uint32_t first = random_below(random, reader_count);
    bool retries = random_below(random, 4) == 0;
    for (uint32_t look = 0; look < LESSER(reader_count, (uint32_t)LOOKS); look++) {
        struct reader_profile *reader = &profile->readers[(first + look) % reader_count];
        uint32_t all = (1U << LESSER(reader->writer_count, (uint32_t)MAX_WRITERS)) - 1;
        uint32_t wanted = all & ~(uint32_t)reader->seen & (retries ? all : ~(uint32_t)reader->tried);
        if (!wanted) continue;
        uint32_t writer = random_below(random, MAX_WRITERS);
        while (!(wanted >> writer & 1)) writer = (writer + 1) % MAX_WRITERS;
        reader->tried |= (uint16_t)(1U << writer);
        return constrain(reader, writer, false);
    }
    const struct reader_profile *reader = &profile->readers[first];
    return constrain(reader, random_below(random, reader->writer_count), random_below(random, 4) == 0);
}

static size_t draw_constraints(struct profile *profile, struct constraint *constraints, size_t count,
                               uint64_t *random) {
    uint32_t reader_count = LESSER(profile->reader_count, (uint32_t)MAX_READERS);
    if (!reader_count) return 0;
    size_t kept = 0;
    for (size_t index = 0; index < count && kept < MAX_CONSTRAINTS - 1; index++)
        if (random_below(random, 2)) constraints[kept++] = constraints[index];
    do constraints[kept++] = draw_constraint(profile, reader_count, random);
    while (kept < MAX_CONSTRAINTS && random_below(random, 3) == 0);
    return kept;
}

size_t draw_plan(struct profile *profile, enum strategy_id strategy, uint8_t *plan, size_t size,
                 uint64_t *random) {
    if (strategy == STRATEGY_READS_FROM)
        return draw_constraints(profile, (struct constraint *)plan, size / sizeof(struct constraint),
                                random) *
               sizeof(struct constraint);
    if (strategy != STRATEGY_SURW || !profile->focus_count) return 0;
    const struct sized_focus *drawn =
        &profile->foci[random_below(random, LESSER(profile->focus_count, (uint32_t)FOCUS_COUNT))];
    size = LESSER((size_t)drawn->size, sizeof drawn->focus);
    memcpy(plan, &drawn->focus, size);
    return size;
}
