// The mutator as afl-fuzz loads it. Under heddle it shares the worker's channel; without, it has no advice.
#include "guidance/mutator.h"

#include <fcntl.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

struct mutator {
    struct channel *channel;
    struct advice no_advice;
    uint64_t random;
    uint8_t bytes[MAX_TARGET_INPUT];
};

static struct channel *map_channel(void) {
    const char *path = getenv(CHANNEL_VARIABLE);
    int descriptor = path ? open(path, O_RDWR | O_CLOEXEC) : -1;
    if (descriptor < 0) return NULL;
    void *memory = mmap(NULL, sizeof(struct channel), PROT_READ | PROT_WRITE, MAP_SHARED, descriptor, 0);
    close(descriptor);
    return memory == MAP_FAILED ? NULL : memory;
}

EXPORT struct mutator *afl_custom_init(void *fuzzer, unsigned seed) {
    (void)fuzzer;
    struct mutator *mutator = calloc(1, sizeof *mutator);
    if (!mutator) return NULL;
    mutator->channel = map_channel();
    mutator->random = scramble(mutator->channel ? mutator->channel->settings.seed + 1 : seed);
    return mutator;
}

static struct mutator *current;

// AFL++'s own stages change the bytes of a fuzz target's data. This adds what its comparisons ask for: where
// the data has one operand, or else anywhere, it gets the other.
static size_t satisfy_comparison(uint8_t *data, size_t size, size_t capacity) {
    const struct comparison *all = current->channel->target.comparisons, *chosen = NULL;
    for (uint32_t index = 0, count = 0; index < MAX_COMPARISONS; index++)
        if (all[index].is_fresh && !random_below(&current->random, ++count)) chosen = &all[index];
    if (!chosen) return size;
    uint32_t side = random_below(&current->random, 2);
    size_t wanted = LESSER(chosen->sizes[side], OPERAND_SIZE),
           had = LESSER(chosen->sizes[!side], OPERAND_SIZE);
    // A byte of the data is often compared as a wider number.
    while (chosen->is_number && wanted > 1 && !chosen->operands[0][wanted - 1] &&
           !chosen->operands[1][wanted - 1])
        had = --wanted;
    size_t from = random_below(&current->random, (uint32_t)size + 1);
    const uint8_t *found = memmem(data + from, size - from, chosen->operands[!side], had);
    if (!found) found = memmem(data, size, chosen->operands[!side], had);
    size_t at = found ? (size_t)(found - data) : from;
    if (at + wanted > capacity) return size;
    memcpy(data + at, chosen->operands[side], wanted);
    return GREATER(size, at + wanted);
}

EXPORT size_t afl_custom_fuzz(struct mutator *mutator, const uint8_t *bytes, size_t size, uint8_t **result,
                              const uint8_t *other, size_t other_size, size_t capacity) {
    (void)other, (void)other_size;
    struct channel *shared = mutator->channel;
    bool has_data = shared && shared->target.is_present;
    size_t room = has_data ? sizeof mutator->bytes : MAX_INPUT;
    size = LESSER(size, room);
    capacity = LESSER(capacity, room);
    *result = memcpy(mutator->bytes, bytes, size);
    current = mutator;
    if (has_data)
        return mutate_with_data(shared, mutator->bytes, size, capacity, random_next(&mutator->random),
                                satisfy_comparison);
    return mutate_input(shared ? advice_in(shared) : &mutator->no_advice, shared ? &shared->proposal : NULL,
                        mutator->bytes, size, capacity, random_next(&mutator->random));
}

EXPORT void afl_custom_deinit(struct mutator *mutator) { free(mutator); }
