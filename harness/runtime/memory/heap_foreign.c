// The heap of a preloaded program stays its own. Each of its runs is a fork, so nothing is reset.
#include "base/system.h"
#include "carrier/heap_contract.h"

#include <malloc.h>

static uintptr_t first_break;

static uintptr_t current_break(void) { return (uintptr_t)system_call(SYS_brk, 0); }

void heap_close_early_blocks(void) {
    // One thread runs at a time, so one arena is enough. It is cheaper, and lies where the digest looks.
    mallopt(M_ARENA_MAX, 1);
    first_break = current_break() - mallinfo2().arena;
}

void heap_visit_early_blocks(void (*visit)(struct range)) {
    visit((struct range){first_break, current_break()});
}
const char *heap_reset(void) { return "the program has a heap of its own"; }

size_t heap_size(void) { return current_break() - first_break; }
uint64_t heap_digest(void) { return digest_memory(0, (struct range){first_break, current_break()}); }
