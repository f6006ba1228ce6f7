// An arena with a list of free blocks for each size. The sanitizer is told of each block, as its own malloc
// would tell it.
#include "memory/heap.h"

#include "base/modules.h"
#include "base/system.h"
#include "carrier/memory_contract.h"
#include "memory/accesses.h"
#include "sanitizer/heap_record.h"
#include "sanitizer/sanitizer.h"
#include "scheduler/scheduler.h"

#include <errno.h>
#include <stdatomic.h>

enum { ALIGNMENT = 16, SMALL_BYTES = 512, CLASS_COUNT = 160, QUARANTINE_BYTES = 16 << 20 };
enum block_state { IN_USE = 0x68656170, FREE = 0x66726565, OFFSET = 0x6f666673 };

// An aligned block has a second one just before it, with the distance back to the first.
struct header {
    union {
        size_t size, distance;
        struct header *next_free;
    };
    uint8_t class, form, alignment_bits;
    uint8_t snapshots; // that had been taken when it was last handed out
    uint32_t state;
};

struct arena {
    uintptr_t next;
    size_t in_use;
    struct header **free_blocks; // by class
    // Under AddressSanitizer a block rests for a while, so that a late use of it shows.
    struct header *longest_resting, *last_resting;
    size_t resting_bytes;
};

RUN_STATE static struct arena of_program;
static struct arena own; // for heddle's calls into the C library
static uintptr_t program_begin, own_begin, kept_end;
static bool early_is_closed, is_sanitizer_ready;
static uint8_t snapshots;

// ThreadSanitizer's record of blocks is no part of a snapshot, so it is told what a reset does to them.
RUN_NOTES static struct {
    struct header **taken;
    struct range *given_back; // from before the snapshot
    size_t taken_count, taken_capacity, given_count, given_capacity;
} changes;

void heap_tell_sanitizer(void) {
    sanitizer_start();
    is_sanitizer_ready = true;
}

static size_t arena_bytes(void) { return range_size(zone_range(ZONE_HEAP)); }

bool allocates_for_heddle(void) { return !self && early_is_closed; }

bool is_in_heap(const void *address) {
    return range_holds((struct range){program_begin, of_program.next}, (uintptr_t)address) ||
           range_holds((struct range){own_begin, own.next}, (uintptr_t)address);
}

// Outside a run, real threads may come here at once.
static atomic_flag outside_lock;

static struct arena *enter_arena(void) {
    while (UNLIKELY(!self) && atomic_flag_test_and_set(&outside_lock)) system_call(SYS_sched_yield);
    struct arena *arena = allocates_for_heddle() ? &own : &of_program;
    if (UNLIKELY(!arena->next)) {
        arena->free_blocks = arena == &own ? reserve_memory(arena_bytes(), false) : reserve_zone(ZONE_HEAP);
        arena->next = (uintptr_t)(arena->free_blocks + CLASS_COUNT);
        *(arena == &own ? &own_begin : &program_begin) = arena->next;
    }
    return arena;
}

static void leave_arena(void) {
    if (UNLIKELY(!self)) atomic_flag_clear(&outside_lock);
}

// Classes grow by 16 bytes while they are small, and then by a quarter of a power of two.
static uint8_t class_of(size_t size) {
    if (size <= SMALL_BYTES) return (uint8_t)((GREATER(size, (size_t)1) + ALIGNMENT - 1) / ALIGNMENT);
    unsigned power = 63 - (unsigned)__builtin_clzll(size - 1);
    return (uint8_t)(SMALL_BYTES / ALIGNMENT + 4 * (power - 9) + ((size - 1) >> (power - 2)) - 3);
}

static size_t capacity_of(unsigned class) {
    if (class <= SMALL_BYTES / ALIGNMENT) return (size_t) class * ALIGNMENT;
    unsigned step = class - SMALL_BYTES / ALIGNMENT - 1;
    return (size_t)(5 + step % 4) << (7 + step / 4);
}

static struct range room_of(const struct header *header) {
    return range_at(header, sizeof *header + capacity_of(header->class));
}

static struct range block_of(const struct header *header) {
    return range_at((void *)round_up((uintptr_t)(header + 1), (uintptr_t)1 << header->alignment_bits),
                    header->size);
}

// The C library allocates and frees under locks of its own, which ThreadSanitizer cannot see.
static uintptr_t code_for_sanitizer(uintptr_t code) {
    return range_holds(program_image->c_library_code, code) ? 0 : code;
}

static void tell_of_reset(void) {
    for (size_t index = 0; index < changes.taken_count; index++)
        if (changes.taken[index]->state == IN_USE)
            sanitizer_freed(block_of(changes.taken[index]), (uintptr_t)tell_of_reset);
    for (size_t index = 0; index < changes.given_count; index++)
        sanitizer_allocated(changes.given_back[index], changes.given_back[index], 0);
}

static void note_change_of(struct header *header) {
    if (!races_are_reported || header->snapshots == snapshots) return;
    UNDO_AFTER_RUN(tell_of_reset);
    if (header->state == IN_USE) {
        changes.given_back = scratch_grow(changes.given_back, changes.given_count, &changes.given_capacity,
                                          sizeof(struct range));
        changes.given_back[changes.given_count++] = block_of(header);
    } else {
        changes.taken = scratch_grow(changes.taken, changes.taken_count, &changes.taken_capacity,
                                     sizeof(struct header *));
        changes.taken[changes.taken_count++] = header;
    }
}

static struct header *take_block(struct arena *arena, uint8_t class, bool is_zeroed) {
    size_t capacity = capacity_of(class);
    struct header *header = arena->free_blocks[class];
    if (header) {
        arena->free_blocks[class] = header->next_free;
        if (is_zeroed) clear_memory(header + 1, capacity);
    } else if (arena->next - (uintptr_t)arena->free_blocks + capacity < arena_bytes() - PAGE_BYTES) {
        header = (struct header *)arena->next;
        arena->next += sizeof *header + capacity;
    }
    return header;
}

// What the sanitizer's own malloc would leave between blocks.
static size_t padding_of(size_t size) {
    enum { MOST = 2048 };
    return sanitizer_kind == SANITIZER_ADDRESS ? ALIGNMENT + LESSER(size / 4, (size_t)MOST) : 0;
}

static void *show_block(struct header *header, struct heap_request request) {
    enum { UNSET_BYTE = 0xbe };
    struct range block = block_of(header);
    if (is_sanitizer_ready) sanitizer_allocated(room_of(header), block, code_for_sanitizer(request.code));
    if (sanitizer_kind == SANITIZER_ADDRESS && !request.is_zeroed)
        memset((void *)block.begin, UNSET_BYTE, LESSER(request.size, (size_t)PAGE_BYTES));
    if (UNLIKELY(run->is_tracing) && sanitizer_kind != SANITIZER_NONE) trace_allocation(block);
    return (void *)block.begin;
}

INLINED void *heap_allocate(struct heap_request request) {
    size_t extra = request.alignment > ALIGNMENT ? request.alignment : 0;
    if (UNLIKELY(request.size >= arena_bytes() || extra >= arena_bytes())) {
        errno = ENOMEM;
        return NULL;
    }
    struct arena *arena = enter_arena();
    arena->in_use += request.size;
    // A program that was not rebuilt is held to the pages that it touches, by the heddle command.
    if (UNLIKELY(self && arena->in_use > rules->max_memory) && !program_image->is_preloaded)
        end_run(END_LIMIT, "a run allocated more than %llu MiB (--max-memory)",
                (unsigned long long)rules->max_memory >> 20);
    uint8_t class = class_of(request.size + extra + padding_of(request.size));
    struct header *header = take_block(arena, class, request.is_zeroed);
    leave_arena();
    if (UNLIKELY(!header)) {
        errno = ENOMEM;
        return NULL;
    }
    if (self) note_change_of(header);
    uint8_t bits = extra ? (uint8_t)(64 - __builtin_clzll(extra - 1)) : 0;
    *header = (struct header){{request.size}, class, (uint8_t)request.form, bits, snapshots, IN_USE};
    struct header *second = (struct header *)block_of(header).begin - 1;
    if (UNLIKELY(second != header)) *second = (struct header){{(size_t)(second - header)}, .state = OFFSET};
    return arena == &own ? second + 1 : show_block(header, request);
}

// Under AddressSanitizer the finding has that sanitizer's `name` for the fault, and else the `message`.
COLD static _Noreturn void refuse(const void *block, const char *name, const char *message) {
    if (!self) {
        print_to(2, "heddle: %s\n", message);
        __builtin_trap();
    }
    if (run->is_tracing) trace_heap_block((uintptr_t)block);
    end_run_at(END_MEMORY_ERROR, block, NO_THREAD, "%s",
               sanitizer_kind == SANITIZER_ADDRESS ? name : message);
}

void check_not_freed(const void *block, const char *message) {
    const struct header *header = (const struct header *)block - 1;
    if (!is_in_heap(header) || (uintptr_t)block % ALIGNMENT || header->state != FREE) return;
    if (run->is_tracing) trace_heap_block((uintptr_t)block);
    end_run_at(END_USE_AFTER_FREE, block, NO_THREAD, "%s", message);
}

static struct header *header_of(void *block) {
    struct header *header = (struct header *)block - 1;
    bool is_ours = is_in_heap(header) && (uintptr_t)block % ALIGNMENT == 0;
    if (UNLIKELY(is_ours && header->state == OFFSET)) header -= header->distance;
    if (UNLIKELY(is_ours && header->state == FREE)) refuse(block, "double-free", "a block was freed twice");
    if (UNLIKELY(!is_ours || header->state != IN_USE))
        refuse(block, "bad-free", "free of memory that is no heap block, or whose start was overwritten");
    return header;
}

static struct range usable_part(const struct header *header) {
    struct range block = block_of(header);
    return sanitizer_kind == SANITIZER_NONE ? (struct range){block.begin, room_of(header).end} : block;
}

size_t heap_usable_size(void *block) { return range_size(usable_part(header_of(block))); }

void *heap_resize(void *block, size_t size) {
    struct header *header = header_of(block);
    if (self) of_program.in_use += size - header->size;
    header->size = size;
    return block;
}

static void check_form(const struct header *header, void *block, struct heap_request request) {
    if (header->form != request.form && !is_option_harmful("alloc_dealloc_mismatch"))
        refuse(block, "alloc-dealloc-mismatch", "a block was freed in another way than it was allocated");
    if (request.size && request.size != header->size && !is_option_harmful("new_delete_type_mismatch"))
        refuse(block, "new-delete-type-mismatch", "a block was deleted as a type of another size");
}

static void list_as_free(struct arena *arena, struct header *header) {
    header->next_free = arena->free_blocks[header->class];
    arena->free_blocks[header->class] = header;
}

static void lay_to_rest(struct arena *arena, struct header *header) {
    header->next_free = NULL;
    *(arena->longest_resting ? &arena->last_resting->next_free : &arena->longest_resting) = header;
    arena->last_resting = header;
    for (arena->resting_bytes += capacity_of(header->class); arena->resting_bytes > QUARANTINE_BYTES;) {
        header = arena->longest_resting;
        arena->longest_resting = header->next_free;
        arena->resting_bytes -= capacity_of(header->class);
        list_as_free(arena, header);
    }
}

static void hide_block(struct header *header, struct heap_request request) {
    struct range block = block_of(header);
    if (sanitizer_kind == SANITIZER_ADDRESS) check_form(header, (void *)block.begin, request);
    if (self) note_change_of(header);
    if (UNLIKELY(header->size >= PAGE_BYTES) && self && sanitizer_kind != SANITIZER_NONE)
        note_work((uint32_t)(header->size / PAGE_BYTES));
    if (UNLIKELY(run->is_tracing) && sanitizer_kind != SANITIZER_NONE) trace_free(block.begin);
    if (self) note_free(block.begin, range_size(usable_part(header)));
    if (is_sanitizer_ready) sanitizer_freed(block, code_for_sanitizer(request.code));
}

INLINED void heap_free(void *block, struct heap_request request) {
    if (!block) return;
    struct header *header = header_of(block);
    bool is_own = range_holds((struct range){own_begin, own.next}, (uintptr_t)header);
    // Neither side may change the other's part.
    if (UNLIKELY(is_own != allocates_for_heddle())) return;
    if (!is_own) hide_block(header, request);
    struct arena *arena = enter_arena();
    arena->in_use -= header->size;
    header->state = FREE;
    if (sanitizer_kind == SANITIZER_ADDRESS && !is_own)
        lay_to_rest(arena, header);
    else
        list_as_free(arena, header);
    leave_arena();
}

void heap_close_early_blocks(void) {
    enter_arena();
    leave_arena();
    early_is_closed = true;
}

struct range heap_take_snapshot(void) {
    snapshots++;
    changes = (__typeof__(changes)){0};
    return (struct range){(uintptr_t)of_program.free_blocks, kept_end = of_program.next};
}

void heap_reset(void) {
    if (of_program.next == kept_end) return;
    // A little more, for a program that wrote past its last block.
    struct range added = {kept_end, of_program.next + 256}, shadow = sanitizer_shadow_of(added);
    clear_memory((void *)added.begin, range_size(added));
    if (range_size(shadow)) clear_memory((void *)shadow.begin, range_size(shadow));
}

struct range heap_added(void) {
    return (struct range){kept_end, of_program.next};
}

size_t heap_size(void) { return of_program.next - program_begin; }

// Free blocks are left out, so that a loop which allocates and frees comes back to the same state.
uint64_t heap_digest(void) {
    uint64_t digest = 0;
    for (uintptr_t next = program_begin; next < of_program.next; next = room_of((struct header *)next).end) {
        const struct header *header = (const struct header *)next;
        if (header->state != IN_USE && header->state != FREE)
            return digest_memory(digest, (struct range){next, of_program.next});
        if (header->state == IN_USE) digest += digest_memory(0, usable_part(header));
    }
    return digest;
}
