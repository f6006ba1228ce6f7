// A hash of all the program's memory but its stacks, which tells whether anything has changed.
#include "base/modules.h"
#include "base/system.h"
#include "carrier/carrier_internal.h"
#include "carrier/memory_contract.h"

static void *way_out[5];
static bool is_reading;

void abandon_digest(void) {
    if (is_reading) __builtin_longjmp(way_out, 1);
}

size_t carrier_memory_size(void) {
    size_t size = heap_size() + mappings_size() + thread_locals_size() + range_size(break_memory());
    for (size_t index = 0; index < program_image->region_count; index++)
        size += range_size(program_image->regions[index]);
    return size;
}

__attribute__((noinline)) static uint64_t read_memory(void) {
    uint64_t digest =
        digest_memory(thread_locals_digest(mix(heap_digest(), mappings_digest())), break_memory());
    for (size_t index = 0; index < program_image->region_count; index++)
        digest = digest_memory(digest, program_image->regions[index]);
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
