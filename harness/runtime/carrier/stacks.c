// The stack of each slot. It is kept from run to run, and lies at the same address in every process.
#include "base/system.h"
#include "carrier/carrier_internal.h"
#include "scheduler/ending.h"

#include <sys/mman.h>
#include <sys/resource.h>

enum { GUARD_BYTES = 64 << 10, LEAST_STAGGER = 512 };

static struct stack {
    struct range range;
    size_t size_asked;
} stacks[THREAD_CEILING];

size_t main_stack_size(void) {
    struct rlimit limit = {0};
    system_call(SYS_getrlimit, RLIMIT_STACK, &limit);
    return LESSER(limit.rlim_cur, (rlim_t)1 << 30);
}

// 0 for one that is too large for its place, and lies wherever the kernel puts it.
static uintptr_t place_for(uint32_t slot, size_t size) {
    struct range zone = zone_range(ZONE_STACKS);
    size_t room = round_down(range_size(zone) / THREAD_CEILING, PAGE_BYTES);
    if (!slot) return zone_range(ZONE_MAIN_STACK).begin;
    return size <= room ? zone.begin + (slot + 1) * room - size : 0;
}

COLD static void map_stack(struct stack *stack, uint32_t slot, size_t size_asked) {
    if (stack->size_asked)
        system_call(SYS_munmap, stack->range.begin - GUARD_BYTES,
                    round_up(range_size(stack->range), PAGE_BYTES) + GUARD_BYTES);
    stack->size_asked = 0;
    size_t size = round_up(size_asked + STACK_ALLOWANCE, PAGE_BYTES);
    int flags = MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE | MAP_STACK;
    long base = system_call(SYS_mmap, place_for(slot, GUARD_BYTES + size), GUARD_BYTES + size, PROT_NONE,
                            flags, -1, 0);
    if (base < 0 || system_call(SYS_mprotect, base + GUARD_BYTES, size, PROT_READ | PROT_WRITE) < 0)
        end_run(END_LIMIT, "there is no room for another stack of %zu bytes", size_asked);
    if (!slot) system_call(SYS_madvise, base + GUARD_BYTES, size, MADV_NOHUGEPAGE);
    // Tops at one offset in their pages would all compete for the same few lines of the cache.
    // And a look at the top of a stack reads a little beyond it.
    size_t stagger = LEAST_STAGGER + slot * (size_t)832 % (PAGE_BYTES - LEAST_STAGGER);
    uintptr_t bottom = (uintptr_t)base + GUARD_BYTES;
    *stack = (struct stack){{bottom, bottom + size - stagger}, size_asked};
}

INLINED struct range obtain_stack(uint32_t slot, size_t size) {
    if (UNLIKELY(stacks[slot].size_asked != size)) map_stack(&stacks[slot], slot, size);
    return stacks[slot].range;
}
