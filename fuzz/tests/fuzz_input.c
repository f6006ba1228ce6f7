// Every byte string is an input, and whatever the mutator makes of it is one that reads back whole.
#include "guidance/mutator.h"

#include <assert.h>
#include <stdlib.h>

static size_t size_of(const struct input *input) {
    return sizeof input->header + input->header.racy_count * sizeof *input->racy + input->header.plan_size +
           input->entry_count * sizeof *input->entries;
}

static void fill_advice(struct advice *advice, const uint8_t *bytes, size_t size) {
    *advice =
        (struct advice){.racy_count = size % 3, .profile = {.reader_count = size % 2, .focus_count = 1}};
    for (size_t index = 0; index < STRATEGY_COUNT; index++) advice->weights[index] = 1;
    advice->profile.readers[0].writer_count = 2;
    advice->profile.foci[0].size = size ? bytes[0] * 4U : 0;
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size) {
    static struct advice advice;
    struct input parent = input_parse(bytes, size);
    assert(size < sizeof parent.header || size - size_of(&parent) < sizeof *parent.entries);

    // The room is exact, so that AddressSanitizer sees a byte too many.
    size_t capacity = size + (size ? bytes[size - 1] * 4U : 1);
    uint8_t *mutated = malloc(capacity);
    if (size) memcpy(mutated, bytes, size);
    fill_advice(&advice, bytes, size);
    size_t mutated_size = mutate_input(&advice, NULL, mutated, size, capacity, parent.header.seed + size);
    assert(mutated_size <= capacity);
    struct input child = input_parse(mutated, mutated_size);
    if (capacity >= sizeof child.header) {
        assert(size_of(&child) == mutated_size);
        assert(child.header.strategy >= 1 && child.header.strategy <= STRATEGY_COUNT);
        assert(child.header.prefix_length <= parent.header.prefix_length &&
               child.entry_count <= parent.entry_count);
        assert(!child.entry_count ||
               memcmp(child.entries, parent.entries, child.entry_count * sizeof *child.entries) == 0);
    }
    free(mutated);
    return 0;
}
