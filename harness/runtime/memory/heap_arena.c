// malloc for programs with no sanitizer: an arena that is emptied between runs, so that every run gets the
// same addresses and the same zeroed memory.
#include "base/intercept.h"
#include "base/system.h"
#include "carrier/heap_contract.h"
#include "memory/accesses.h"
#include "scheduler/scheduler.h"

#include <errno.h>

#define ARENA_BYTES ((size_t)64 << 30)

enum { ALIGNMENT = 16, SMALL_BYTES = 512, CLASS_COUNT = 160 };
enum block_state { IN_USE = 0x68656170, FREE = 0x66726565, OFFSET = 0x6f666673 };

struct header {
    size_t size; // usable; for OFFSET, the distance back to the real block
    uint32_t class, state;
};

struct arena {
    uintptr_t begin, next;
    size_t in_use;
    bool has_free_blocks;
    void *free_blocks[CLASS_COUNT];
};

// For runs, for the constructors of libraries, and for heddle's own calls into the C library.
static struct arena of_run, early, own;
static bool early_is_closed;

static struct arena *current_arena(void) {
    struct arena *arena = self ? &of_run : early_is_closed ? &own : &early;
    if (UNLIKELY(!arena->begin)) arena->begin = arena->next = (uintptr_t)reserve_memory(ARENA_BYTES, false);
    return arena;
}

// Rounds the size up: by 16 bytes while it is small, then by a quarter of its power of two.
static uint32_t size_class(size_t *size) {
    *size = round_up(GREATER(*size, (size_t)1), ALIGNMENT);
    if (*size <= SMALL_BYTES) return (uint32_t)(*size / ALIGNMENT);
    unsigned power = 63 - (unsigned)__builtin_clzll(*size - 1);
    *size = round_up(*size, (size_t)1 << (power - 2));
    return SMALL_BYTES / ALIGNMENT + 4 * (power - 9) + (uint32_t)(*size >> (power - 2)) - 4;
}

static void *allocate(size_t size, bool zeroed) {
    if (UNLIKELY(size >= ARENA_BYTES)) {
        errno = ENOMEM;
        return NULL;
    }
    struct arena *arena = current_arena();
    uint32_t class = size_class(&size);
    arena->in_use += size;
    if (UNLIKELY(self &&
                 (arena->in_use > rules->max_memory || arena->next + size - arena->begin >= ARENA_BYTES)))
        end_run(END_LIMIT, "a run allocated more than %llu MiB (--max-memory)",
                (unsigned long long)rules->max_memory >> 20);
    struct header *header = arena->free_blocks[class];
    if (header) {
        arena->free_blocks[class] = (void *)header->size;
        if (zeroed) clear_memory(header + 1, size);
    } else {
        header = (struct header *)arena->next;
        arena->next += sizeof *header + size;
    }
    *header = (struct header){size, class, IN_USE};
    return header + 1;
}

static struct header *header_of(void *block) {
    struct header *header = (struct header *)block - 1;
    if (header->state == OFFSET) header = (struct header *)((char *)header - header->size);
    if (UNLIKELY(header->state != IN_USE && self))
        end_run_at(END_MEMORY_ERROR, block, NO_THREAD,
                   header->state == FREE
                       ? "a block was freed twice"
                       : "free of memory that is no heap block, or whose start was overwritten");
    return header;
}

static size_t usable_size(void *block) {
    const struct header *header = header_of(block);
    return header->size - (size_t)((char *)block - (const char *)(header + 1));
}

static void give_back(void *block) {
    if (!block) return;
    struct header *header = header_of(block);
    struct arena *arena = current_arena();
    if (!range_holds((struct range){arena->begin, arena->next}, (uintptr_t)header)) return;
    if (self) note_free((uintptr_t)(header + 1), header->size);
    arena->in_use -= header->size;
    arena->has_free_blocks = true;
    header->state = FREE;
    header->size = (uintptr_t)arena->free_blocks[header->class];
    arena->free_blocks[header->class] = header;
}

static void *allocate_aligned(size_t alignment, size_t size) {
    if (alignment <= ALIGNMENT || size >= ARENA_BYTES) return allocate(size, false);
    char *block = allocate(size + alignment, false);
    size_t offset = round_up((uintptr_t)block, alignment) - (uintptr_t)block;
    if (offset) ((struct header *)(block + offset))[-1] = (struct header){offset, 0, OFFSET};
    return block + offset;
}

INTERCEPT(void *, malloc, size_t size) { return allocate(size, false); }
INTERCEPT(void, free, void *block) { give_back(block); }
INTERCEPT_AS(free, free_sized);
INTERCEPT_AS(free, free_aligned_sized);
INTERCEPT(void *, memalign, size_t alignment, size_t size) { return allocate_aligned(alignment, size); }
INTERCEPT(void *, aligned_alloc, size_t alignment, size_t size) { return allocate_aligned(alignment, size); }
INTERCEPT(void *, valloc, size_t size) { return allocate_aligned(PAGE_BYTES, size); }
INTERCEPT(void *, pvalloc, size_t size) { return allocate_aligned(PAGE_BYTES, round_up(size, PAGE_BYTES)); }
INTERCEPT(size_t, malloc_usable_size, void *block) { return block ? usable_size(block) : 0; }

INTERCEPT(void *, calloc, size_t count, size_t size) {
    size_t total;
    return allocate(__builtin_mul_overflow(count, size, &total) ? SIZE_MAX : total, true);
}

INTERCEPT(int, posix_memalign, void **result, size_t alignment, size_t size) {
    if (alignment < sizeof(void *) || alignment & (alignment - 1)) return EINVAL;
    void *block = allocate_aligned(alignment, size);
    if (block) *result = block;
    return block ? 0 : ENOMEM;
}

INTERCEPT(void *, realloc, void *block, size_t size) {
    if (!block) return allocate(size, false);
    size_t kept = usable_size(block);
    if (size && size <= kept) return block;
    void *moved = size ? allocate(size, false) : NULL;
    if (moved) memcpy(moved, block, kept);
    if (moved || !size) give_back(block);
    return moved;
}

void heap_close_early_blocks(void) { early_is_closed = true; }
void heap_visit_early_blocks(void (*visit)(struct range)) { visit((struct range){early.begin, early.next}); }

const char *heap_reset(void) {
    if (of_run.next == of_run.begin) return NULL;
    // A little more, for a program that wrote past its last block.
    clear_memory((void *)of_run.begin, of_run.next - of_run.begin + 256);
    if (of_run.has_free_blocks) memset(of_run.free_blocks, 0, sizeof of_run.free_blocks);
    of_run.has_free_blocks = false;
    of_run.next = of_run.begin;
    of_run.in_use = 0;
    return NULL;
}

size_t heap_size(void) { return of_run.next - of_run.begin + early.next - early.begin; }

uint64_t heap_digest(void) {
    return digest_memory(digest_memory(0, (struct range){early.begin, early.next}),
                         (struct range){of_run.begin, of_run.next});
}
