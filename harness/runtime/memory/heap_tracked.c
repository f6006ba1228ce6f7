// Under a sanitizer the heap is the sanitizer's. Its hooks tell which blocks a run has left behind.
#include "sanitizer/heap_record.h"

#include "base/intercept.h"
#include "base/system.h"
#include "carrier/carrier.h"
#include "carrier/heap_contract.h"
#include "memory/accesses.h"
#include "scheduler/scheduler.h"

#include <malloc.h>
#include <stdlib.h>

struct block {
    struct range range;
    bool is_live;
    uint32_t allocator, freer, allocation_stack, free_stack;
};

enum { MAX_EARLY_BLOCKS = 1 << 14 };

static struct range early[MAX_EARLY_BLOCKS];
static size_t early_count;
static bool early_is_closed, early_is_lost;
static struct map blocks; // of this run, by address
static size_t in_use, live_count;

static void forget_blocks(void) {
    blocks = (struct map){0};
    in_use = live_count = 0;
}

static void on_allocation(const void *address, size_t size) {
    struct range range = {(uintptr_t)address, (uintptr_t)address + size};
    if (!address) return;
    if (!self) {
        if (early_is_closed || (early_count && early[early_count - 1].begin == range.begin)) return;
        if (early_count < MAX_EARLY_BLOCKS)
            early[early_count++] = range;
        else
            early_is_lost = true;
        return;
    }
    UNDO_AFTER_RUN(forget_blocks);
    struct block *block = map_obtain(&blocks, range.begin, sizeof *block);
    if (block->is_live) return;
    *block = (struct block){
        range, true, self->id, NO_THREAD, run->is_tracing ? trace_busy_stack(place_of(size)) : 0, 0};
    live_count++;
    in_use += size;
    if (in_use <= rules->max_memory) return;
    spoil_process();
    end_run(END_LIMIT, "a run allocated more than %llu MiB (--max-memory)",
            (unsigned long long)rules->max_memory >> 20);
}

static void free_early_block(uintptr_t address) {
    for (size_t index = early_count; index--;) {
        if (early[index].begin != address) continue;
        if (self) note_free(address, early[index].end - address);
        early[index] = early[--early_count];
        early_is_lost |= self != NULL;
        return;
    }
}

static void on_free(const void *address) {
    struct block *block = self ? map_find(&blocks, (uintptr_t)address) : NULL;
    if (!block) free_early_block((uintptr_t)address);
    if (!block || !block->is_live) return;
    size_t size = block->range.end - block->range.begin;
    note_free(block->range.begin, size);
    block->is_live = false;
    block->freer = self->id;
    block->free_stack = run->is_tracing ? trace_busy_stack(place_of(size)) : 0;
    live_count--;
    in_use -= size;
}

static void install_hooks(void) { __sanitizer_install_malloc_and_free_hooks(on_allocation, on_free); }
__attribute__((used, section(".preinit_array"))) static void (*install_hooks_first)(void) = install_hooks;

// ThreadSanitizer calls no hook for these.
static void *tracked(void *block, size_t size) {
    on_allocation(block, size);
    return block;
}

INTERCEPT(void *, memalign, size_t alignment, size_t size) {
    return tracked(REAL(memalign)(alignment, size), size);
}
INTERCEPT(void *, aligned_alloc, size_t alignment, size_t size) {
    return tracked(REAL(aligned_alloc)(alignment, size), size);
}
INTERCEPT(void *, valloc, size_t size) { return tracked(REAL(valloc)(size), size); }

INTERCEPT(int, posix_memalign, void **result, size_t alignment, size_t size) {
    note_write(result, sizeof *result, CALLER);
    int error = REAL(posix_memalign)(result, alignment, size);
    if (!error) tracked(*result, size);
    return error;
}

// The sanitizers do not know these, and glibc's would be handed their blocks.
INTERCEPT(void, free_sized, void *block) { REAL(free)(block); }
INTERCEPT_AS(free_sized, free_aligned_sized);

void heap_close_early_blocks(void) { early_is_closed = true; }

void heap_visit_early_blocks(void (*visit)(struct range)) {
    for (size_t index = 0; index < early_count; index++) visit(early[index]);
}

static struct block *block_in(size_t entry) { return blocks.entries[entry].value; }
static size_t entry_count(void) { return blocks.entries ? blocks.mask + (size_t)1 : 0; }

const char *heap_reset(void) {
    if (early_is_lost) return "the program frees memory that a library allocated before main";
    for (size_t entry = 0; live_count && entry < entry_count(); entry++)
        if (block_in(entry) && block_in(entry)->is_live) REAL(free)((void *)block_in(entry)->range.begin);
    return NULL;
}

size_t heap_size(void) {
    size_t size = in_use;
    for (size_t index = 0; index < early_count; index++) size += early[index].end - early[index].begin;
    return size + live_count * sizeof(struct block);
}

uint64_t heap_digest(void) {
    uint64_t digest = 0;
    for (size_t index = 0; index < early_count; index++) digest = digest_memory(digest, early[index]);
    for (size_t entry = 0; entry < entry_count(); entry++)
        if (block_in(entry) && block_in(entry)->is_live) digest += digest_memory(0, block_in(entry)->range);
    return digest;
}

void trace_heap_block(uintptr_t address) {
    enum { BESIDE = 32 };
    const struct block *found = NULL;
    for (size_t entry = 0; entry < entry_count(); entry++) {
        const struct block *block = block_in(entry);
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
    if (found->is_live) return;
    event.kind = EVENT_FREED;
    event.thread = found->freer;
    event.stack = found->free_stack;
    trace_append(event);
}
