// Who allocated and freed each block, for the trace.
#include "memory/heap.h"
#include "sanitizer/heap_record.h"
#include "scheduler/scheduler.h"

struct block {
    struct range range;
    uint32_t allocator, freer, allocation_stack, free_stack, allocation_moment, free_moment;
};

RUN_NOTES static struct map blocks; // the latest at each address

void trace_allocation(struct range range) {
    struct block *block = map_obtain(&blocks, range.begin, sizeof *block);
    *block = (struct block){.range = range,
                            .allocator = self->id,
                            .freer = NO_THREAD,
                            .allocation_stack = trace_busy_stack(place_of(range_size(range))),
                            .allocation_moment = trace_moment()};
}

void trace_free(uintptr_t address) {
    struct block *block = map_find(&blocks, address);
    if (!block) return;
    block->freer = self->id;
    block->free_moment = trace_moment();
    block->free_stack = trace_busy_stack(place_of(range_size(block->range)));
}

void trace_heap_block(uintptr_t address) {
    enum { BESIDE = 32 };
    const struct block *found = NULL;
    for (size_t entry = 0; blocks.entries && entry <= blocks.mask; entry++) {
        const struct block *block = blocks.entries[entry].value;
        if (!block ||
            !range_holds((struct range){block->range.begin - BESIDE, block->range.end + BESIDE}, address))
            continue;
        if (!found || range_holds(block->range, address) ||
            (!range_holds(found->range, address) && block->range.begin <= address))
            found = block;
    }
    if (!found) return;
    struct event event = {.kind = EVENT_ALLOCATED,
                          .thread = found->allocator,
                          .other = NO_THREAD,
                          .stack = found->allocation_stack,
                          .object = found->range.begin,
                          .value = (int64_t)(found->range.end - found->range.begin)};
    trace_append(event);
    trace_mark_moment(found->allocation_moment, EVENT_ALLOCATED);
    if (found->freer == NO_THREAD) return;
    trace_mark_moment(found->free_moment, EVENT_FREED);
    event.kind = EVENT_FREED;
    event.thread = found->freer;
    event.stack = found->free_stack;
    trace_append(event);
}
