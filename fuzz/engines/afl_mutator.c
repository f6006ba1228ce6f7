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

EXPORT size_t afl_custom_fuzz(struct mutator *mutator, const uint8_t *bytes, size_t size, uint8_t **result,
                              const uint8_t *other, size_t other_size, size_t capacity) {
    (void)other, (void)other_size;
    struct channel *shared = mutator->channel;
    bool has_data = shared && shared->target.is_present;
    size_t room = has_data ? sizeof mutator->bytes : MAX_INPUT;
    size = LESSER(size, room);
    capacity = LESSER(capacity, room);
    *result = memcpy(mutator->bytes, bytes, size);
    if (has_data)
        return mutate_with_data(shared, mutator->bytes, size, capacity, random_next(&mutator->random), NULL);
    return mutate_input(shared ? advice_in(shared) : &mutator->no_advice, shared ? &shared->proposal : NULL,
                        mutator->bytes, size, capacity, random_next(&mutator->random));
}

EXPORT void afl_custom_deinit(struct mutator *mutator) { free(mutator); }
