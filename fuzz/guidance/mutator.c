// Makes a new input from one in the corpus.
#include "guidance/mutator.h"

enum { USUAL_RUN_LENGTH = 100 };

static enum strategy_id draw_strategy(const struct advice *advice, uint64_t *random) {
    uint32_t total = 0, strategy = 0;
    for (size_t index = 0; index < STRATEGY_COUNT; index++) total += advice->weights[index];
    if (!total) return (enum strategy_id)random_below(random, PLANLESS_STRATEGIES);
    for (uint32_t skipped = random_below(random, total);
         strategy < STRATEGY_COUNT - 1 && skipped >= advice->weights[strategy]; strategy++)
        skipped -= advice->weights[strategy];
    return (enum strategy_id)strategy;
}

static void cut_prefix(struct input *input, uint32_t length) {
    size_t kept = 0;
    for (uint64_t choice = 0;
         length && kept < input->entry_count && (choice += input->entries[kept].gap) <= length;)
        kept++;
    input->entry_count = kept;
    input->header.prefix_length = length;
}

static void shorten_prefix(const struct advice *advice, struct input *input, uint64_t *random) {
    // Bytes from elsewhere may claim any length.
    uint32_t length =
        LESSER(input->header.prefix_length, 16 * GREATER(advice->run_length, (uint32_t)USUAL_RUN_LENGTH));
    uint32_t roll = random_below(random, 16);
    bool is_outdated = input->header.racy_count != advice->racy_count;
    if (roll < (is_outdated ? 8 : 3))
        length = 0;
    else if (roll == 8)
        length = random_below(random, length);
    else if (roll == 9 || roll == 10)
        length -= random_below(random, LESSER(length, 10U));
    if (length != input->header.prefix_length || !length) cut_prefix(input, length);
}

// Puts the parts in order in `bytes`, where the racy code and the entries may lie already.
static size_t assemble(struct input *input, uint8_t *bytes, size_t capacity) {
    size_t racy_size = input->header.racy_count * sizeof *input->racy;
    size_t plan_at = sizeof input->header + racy_size, entries_at = plan_at + input->header.plan_size;
    if (entries_at > capacity) {
        input->header.racy_count = input->header.plan_size = 0;
        plan_at = entries_at = LESSER(sizeof input->header, capacity);
        racy_size = 0;
    }
    size_t entries_size =
        LESSER(input->entry_count, (capacity - entries_at) / sizeof *input->entries) * sizeof *input->entries;
    if (entries_size && (const uint8_t *)input->entries != bytes + entries_at)
        memmove(bytes + entries_at, input->entries, entries_size);
    if (input->header.plan_size) memcpy(bytes + plan_at, input->plan, input->header.plan_size);
    if (racy_size) memmove(bytes + sizeof input->header, input->racy, racy_size);
    if (capacity >= sizeof input->header) memcpy(bytes, &input->header, sizeof input->header);
    return entries_at + entries_size;
}

size_t mutate_input(struct advice *advice, const struct input_bytes *proposal, uint8_t *bytes, size_t size,
                    size_t capacity, uint64_t seed) {
    uint64_t random = scramble(seed);
    struct input input;
    if (proposal && advice->cuts_taken < advice->cut_count) {
        input = input_parse(proposal->bytes, LESSER((size_t)proposal->size, sizeof proposal->bytes));
        cut_prefix(&input, advice->cuts[advice->cuts_taken++ % MAX_CUTS]);
    } else {
        input = input_parse(bytes, size);
        shorten_prefix(advice, &input, &random);
        input.header.flags = random_below(&random, advice->close_look_odds) ? 0 : INPUT_CLOSE_LOOK;
    }
    // Which accesses are steps decides what the choices of a prefix mean, so only a new one may change that.
    if (!input.header.prefix_length) {
        input.header.racy_count = (uint16_t)LESSER(advice->racy_count, (uint32_t)MAX_RACY);
        input.racy = advice->racy;
    }
    enum strategy_id strategy = draw_strategy(advice, &random);
    uint8_t plan[MAX_PLAN];
    size_t inherited = input.header.strategy == strategy + 1 ? input.header.plan_size : 0;
    if (inherited) memcpy(plan, input.plan, inherited);
    input.header.plan_size = (uint16_t)draw_plan(&advice->profile, strategy, plan, inherited, &random);
    input.plan = plan;
    input.header.format = NEWEST_FORMAT - 1;
    input.header.unused = 0;
    input.header.strategy = (uint8_t)(strategy + 1);
    input.header.flags &= INPUT_CLOSE_LOOK;
    if (random_below(&random, 3) == 0) input.header.flags |= INPUT_SURPRISES;
    if (random_below(&random, advice->sections_can_tell ? 2 : 16)) input.header.flags |= INPUT_WHOLE_SECTIONS;
    if (advice->has_plain_clock) input.header.flags |= INPUT_PLAIN_CLOCK;
    input.header.run_length = advice->run_length ? advice->run_length : (uint32_t)USUAL_RUN_LENGTH;
    input.header.seed = random_next(&random);
    if (advice->has_had_prompt_runs && input.header.seed >> 63) input.header.flags |= INPUT_LONG_DELAYS;
    return assemble(&input, bytes, capacity);
}

// This is also part of the runtime, where memmem would be the program's.
static const uint8_t *find_bytes(const uint8_t *data, size_t size, const uint8_t *part, size_t part_size) {
    for (size_t at = 0; at + part_size <= size; at++)
        if (memcmp(data + at, part, part_size) == 0) return data + at;
    return NULL;
}

// Where the data has one operand of a comparison, or else anywhere, it gets the other.
static size_t satisfy_comparison(const struct channel *shared, uint8_t *data, size_t size, size_t capacity,
                                 uint64_t *random) {
    enum { RECENT_RUNS = 4 };
    const struct comparison *all = shared->target.comparisons, *chosen = NULL;
    for (uint32_t index = 0, count = 0; index < MAX_COMPARISONS; index++)
        if (is_recent(&all[index], shared->status.runs, RECENT_RUNS) && !random_below(random, ++count))
            chosen = &all[index];
    if (!chosen) return size;
    uint32_t side = random_below(random, 2);
    size_t wanted = LESSER(chosen->sizes[side], OPERAND_SIZE),
           had = LESSER(chosen->sizes[!side], OPERAND_SIZE);
    // A byte of the data is often compared as a wider number.
    while (chosen->is_number && wanted > 1 && !chosen->operands[0][wanted - 1] &&
           !chosen->operands[1][wanted - 1])
        had = --wanted;
    size_t from = random_below(random, (uint32_t)size + 1);
    const uint8_t *found = find_bytes(data + from, size - from, chosen->operands[!side], had);
    if (!found) found = find_bytes(data, size, chosen->operands[!side], had);
    size_t at = found ? (size_t)(found - data) : from;
    if (at + wanted > capacity) return size;
    memcpy(data + at, chosen->operands[side], wanted);
    return GREATER(size, at + wanted);
}

size_t mutate_with_data(struct channel *shared, uint8_t *bytes, size_t size, size_t capacity, uint64_t seed,
                        data_mutator *mutate_data) {
    enum { FIRST_GROWTH = 64 };
    static uint8_t schedule[MAX_INPUT];
    if (capacity <= sizeof(struct input_header) + sizeof(struct trailer))
        return mutate_data ? mutate_data(bytes, size, capacity) : size;
    struct advice *advice = advice_in(shared);
    uint64_t random = scramble(seed + 1);
    struct input_parts parts = split_input(bytes, size);
    size_t schedule_room = LESSER(sizeof schedule, capacity / 2),
           room = capacity - sizeof(struct trailer) - schedule_room;
    room = LESSER(room, (size_t)MAX_DATA);
    parts.schedule_size = LESSER(parts.schedule_size, sizeof schedule);
    parts.schedule = memcpy(schedule, parts.schedule, parts.schedule_size);
    parts.data_size = LESSER(parts.data_size, room);
    if (advice->cuts_taken < advice->cut_count) {
        parts.data_size = LESSER((size_t)shared->target.proposed.size, room);
        memcpy(bytes, shared->target.proposed.bytes, parts.data_size);
    } else if (random_below(&random, 2) || !parts.data_size) {
        // Short data comes first, as its runs are quicker and its findings clearer.
        size_t limit =
            LESSER(2 * parts.data_size + FIRST_GROWTH, GREATER(parts.data_size, (size_t)USUAL_DATA));
        limit = LESSER(limit, room);
        parts.data_size = mutate_data && random_below(&random, 4)
                              ? mutate_data(bytes, parts.data_size, limit)
                              : satisfy_comparison(shared, bytes, parts.data_size, limit, &random);
    }
    parts.schedule_size =
        mutate_input(advice, &shared->proposal, schedule, parts.schedule_size, schedule_room, seed);
    return join_input(bytes, parts);
}
