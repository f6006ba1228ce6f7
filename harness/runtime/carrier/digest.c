// A hash of all the program's memory but its stacks, which tells whether anything has changed.
#include "base/modules.h"
#include "base/system.h"
#include "carrier/carrier_internal.h"
#include "carrier/heap_contract.h"

static void *way_out[5];
static bool is_reading;
static uint64_t (*digest_models)(size_t *bytes);
static size_t model_bytes; // as of the last time

static void forget_models(void) { digest_models = NULL; }

void carrier_digest_also(uint64_t (*digest)(size_t *bytes)) {
    UNDO_AFTER_RUN(forget_models);
    digest_models = digest;
}

void abandon_digest(void) {
    if (is_reading) __builtin_longjmp(way_out, 1);
}

size_t carrier_memory_size(void) {
    size_t size = heap_size() + (digest_models ? model_bytes : 0);
    for (size_t index = 0; index < program_image->region_count; index++)
        size += program_image->regions[index].range.end - program_image->regions[index].range.begin;
    return size;
}

__attribute__((noinline)) static uint64_t read_memory(void) {
    uint64_t digest = heap_digest();
    model_bytes = 0;
    if (digest_models) digest = mix(digest, digest_models(&model_bytes));
    for (size_t index = 0; index < program_image->region_count; index++)
        digest = digest_memory(digest, program_image->regions[index].range);
    return digest;
}

uint64_t carrier_memory_digest(void) {
    // The program may have protected a page. Then nothing is known to be unchanged.
    if (__builtin_setjmp(way_out)) {
        is_reading = false;
        return scramble(run->steps);
    }
    is_reading = true;
    uint64_t digest = read_memory();
    is_reading = false;
    return digest;
}
