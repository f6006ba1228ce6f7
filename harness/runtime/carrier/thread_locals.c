// The thread-locals of each slot. A fiber has a control block of the C library's, as a real thread has.
#include "base/host/control_blocks.h"
#include "base/modules.h"
#include "base/system.h"
#include "carrier/carrier_internal.h"
#include "scheduler/ending.h"

static char *pointers[THREAD_CEILING];
static char *blocks;
static char *pristine; // the thread pointer of a block that no thread uses
static bool has_had_late_modules;

INLINED char *thread_pointer_of(const struct thread *thread) { return pointers[thread->slot]; }

struct range carrier_thread_locals(const struct thread *thread) {
    return range_at(pointers[thread->slot] - static_locals_size(),
                    thread->slot ? control_block_room() : static_locals_size());
}

void adopt_thread_locals(const struct thread *thread) { pointers[thread->slot] = thread_pointer(); }

COLD static char *add_block(uint32_t slot) {
    if (!blocks) blocks = reserve_zone(ZONE_CONTROL_BLOCKS);
    if ((slot + 1) * control_block_room() > range_size(zone_range(ZONE_CONTROL_BLOCKS)))
        end_run(END_LIMIT, "there is no room for the thread-locals of another thread");
    char *pointer = blocks + slot * control_block_room() + static_locals_size();
    make_control_block(pointer);
    renew_all_thread_locals(pointer);
    return pointer;
}

void make_thread_locals(const struct thread *thread) {
    if (UNLIKELY(!pristine)) pristine = add_block(0);
    if (UNLIKELY(!pointers[thread->slot])) pointers[thread->slot] = add_block(thread->slot);
    char *pointer = pointers[thread->slot];
    renew_control_block(pointer);
    clean_new_frames(pointer, run->compares_states);
    has_had_late_modules |= has_late_modules();
    if (UNLIKELY(has_had_late_modules)) {
        renew_all_thread_locals(pointer);
    } else {
        for (const struct locals *locals = program_image->locals;
             locals < program_image->locals + program_image->locals_count; locals++)
            memcpy(pointer + locals->offset, pristine + locals->offset, locals->size);
    }
    *(const struct thread **)(pointer + ((char *)&running_thread - thread_pointer())) = thread;
}

void thread_locals_take_snapshot(range_visitor *keep) {
    const char *pointer = thread_pointer(), *lowest = pointer + program_image->own_locals.offset;
    for (const struct locals *locals = program_image->locals;
         locals < program_image->locals + program_image->locals_count; locals++) {
        keep(range_at(pointer + locals->offset, locals->size));
        lowest = LESSER(lowest, pointer + locals->offset);
    }
    // A module that was loaded later may have been given some of the spare room.
    if (has_late_modules())
        keep((struct range){(uintptr_t)pointer - static_locals_size(), (uintptr_t)lowest});
    visit_control_block(keep);
}

uint64_t thread_locals_digest(uint64_t digest) {
    for (const struct thread *thread = threads; thread < threads + run->slot_count; thread++)
        for (size_t index = 0;
             !thread->is_finished && pointers[thread->slot] && index < program_image->locals_count; index++) {
            struct locals locals = program_image->locals[index];
            digest = digest_memory(digest, range_at(pointers[thread->slot] + locals.offset, locals.size));
        }
    return digest;
}

size_t thread_locals_size(void) {
    size_t size = 0;
    for (size_t index = 0; index < program_image->locals_count; index++)
        size += program_image->locals[index].size;
    return size * run->live_count;
}
