// A hash of all that decides what a run can still do: the program's memory, each thread's frames and
// registers, what the models and the scheduler know, and the ordering that later races depend on.
//
// The threads' hashes are added up, so two that have swapped their states leave the sum as it is. For that,
// an address on a thread's own stack counts as an offset. A thread that anything else refers to has its slot
// in its hash.
#include "base/system.h"
#include "carrier/carrier.h"
#include "carrier/memory_contract.h"
#include "memory/assembly.h"
#include "memory/weak.h"
#include "models/processes/known_endings.h"
#include "models/threads/posix_thread.h"
#include "models/time/timers.h"
#include "sanitizer/sanitizer.h"
#include "scheduler/scheduler.h"
#include "scheduler/stack.h"
#include "strategy/exhaustive/graph_internal.h"

#include <stdio.h>
#include <stdio_ext.h>

enum { REMEMBERED_ARRIVALS = 1 << 13 };

static struct arrival {
    struct resting_place place;
    uint64_t operands[OPERAND_COUNT];
    bool is_described;
} arrivals[MAX_SLOTS];

static struct {
    bool tells_apart;
    uint64_t named; // slots
    uint64_t memory;
} state;

// To unwind costs more than a step, and most runs begin as the one before them did.
void remember_arrival(uint64_t key) {
    static struct {
        uint64_t key;
        struct resting_place place;
    } remembered[REMEMBERED_ARRIVALS];
    const uint64_t *operands = take_operands();
    if (self->is_finished) return;
    struct arrival *arrival = &arrivals[self->slot];
    __auto_type known = &remembered[(key >> 32) % REMEMBERED_ARRIVALS];
    if (known->key != key || !operands) known->place = find_resting_place(!operands);
    known->key = key;
    arrival->place = known->place;
    arrival->is_described = operands;
    for (size_t index = 0; index < OPERAND_COUNT; index++)
        arrival->operands[index] = operands ? operands[index] : 0;
}

// Unlike mix, it lets no change of one word be made up for by a simple change of the next.
HOT uint64_t absorb(uint64_t hash, uint64_t word) {
    unsigned __int128 product =
        (unsigned __int128)(hash ^ word ^ UINT64_C(0xd6e8feb86659fd93)) * UINT64_C(0x9e3779b97f4a7c15);
    return (uint64_t)(product >> 64) ^ (uint64_t)product;
}

// Also tells where in its owner's memory the address lies.
static const struct thread *locate(uintptr_t address, uint64_t *offset) {
    enum { ON_STACK = 0x5a, AMONG_LOCALS, IN_RECORD, KIND_SHIFT = 56 };
    for (const struct thread *thread = threads; thread < threads + run->slot_count; thread++) {
        struct range stack = carrier_stack(thread);
        uintptr_t pointer = (uintptr_t)thread_pointer_of(thread);
        if (range_holds((struct range){stack.begin, stack.end + 1}, address))
            *offset = (uint64_t)ON_STACK << KIND_SHIFT | (stack.end - address);
        else if (range_holds(carrier_thread_locals(thread), address))
            *offset = (uint64_t)AMONG_LOCALS << KIND_SHIFT | (uint32_t)(pointer - address);
        else if (range_holds(range_at(thread, sizeof *thread), address))
            *offset = (uint64_t)IN_RECORD << KIND_SHIFT | (address - (uintptr_t)thread);
        else
            continue;
        return thread;
    }
    return NULL;
}

const struct thread *owner_of_address(uintptr_t address) { return locate(address, &(uint64_t){0}); }

HOT bool may_name_thread(uint64_t word) {
    return range_holds(zone_range(ZONE_STACKS), word) || range_holds(zone_range(ZONE_CONTROL_BLOCKS), word) ||
           range_holds(range_at(threads, MAX_SLOTS * sizeof *threads), word) || slot_in_handle(word);
}

static uint64_t stand_in_for(uint64_t word, const struct thread *holder) {
    uint64_t offset = 0;
    const struct thread *owner = locate(word, &offset);
    if (owner && owner == holder) return offset;
    state.named |= slot_bit((owner ? owner->slot : slot_in_handle(word)) % MAX_SLOTS);
    return word;
}

// `holder` is the thread whose own these words are, if any.
HOT uint64_t absorb_word(uint64_t hash, uint64_t word, const struct thread *holder) {
    return absorb(hash, UNLIKELY(!state.tells_apart && word >> 32 && may_name_thread(word))
                            ? stand_in_for(word, holder)
                            : word);
}

static uint64_t absorb_range(uint64_t hash, struct range range, const struct thread *holder) {
    uintptr_t at = range.begin;
    for (; at < range.end && at % sizeof hash; at++) hash = absorb(hash, *(const uint8_t *)at);
    for (; at + sizeof hash <= range.end; at += sizeof hash)
        hash = absorb_word(hash, *(const uint64_t *)at, holder);
    for (; at < range.end; at++) hash = absorb(hash, *(const uint8_t *)at);
    return hash;
}

static void add_memory(struct range range) {
    if (range_size(range)) state.memory += absorb_range(absorb(0, range.begin), range, NULL);
}

static uint64_t time_left(int64_t deadline) {
    return deadline == NO_DEADLINE ? UINT64_MAX : (uint64_t)GREATER(deadline - run->now, 0);
}

static uint64_t absorb_place_in_line(uint64_t hash, const struct thread *thread) {
    uint32_t ahead = 0;
    for (const struct thread *other = threads; other < threads + run->slot_count; other++)
        ahead += other->queue == thread->queue && other->waiting_since < thread->waiting_since;
    return absorb(absorb(hash, ahead), thread->passed_over);
}

static uint64_t absorb_standing(uint64_t hash, const struct thread *thread) {
    uint64_t cause =
        posix_threads[thread->slot].is_cancelled ? thread->wake_cause : thread->wake_cause == WAKE_TIMEOUT;
    hash = absorb(hash, (uint64_t)thread->operation << 16 | cause << 8 | (uint64_t)can_run(thread) << 3 |
                            (uint64_t)(thread->wait != NULL) << 2 | (uint64_t)(thread->queue != NULL) << 1 |
                            (thread->deadline != NO_DEADLINE && thread->is_patient));
    hash = absorb(absorb_word(hash, (uintptr_t)thread->object, thread), time_left(thread->deadline));
    hash = absorb(absorb(hash, locks_held_by(thread, true)), locks_held_by(thread, false));
    if (graph->depends_on_date) {
        hash = absorb(absorb(hash, time_left(thread->met_deadline)), time_left(thread->long_deadline));
        hash = absorb(hash, (uint64_t)thread->busy_time);
    }
    return rules->starvation && thread->queue ? absorb_place_in_line(hash, thread) : hash;
}

// Returns 0 if the thread runs on a stack of the program's own making.
static uint64_t absorb_frames(uint64_t hash, const struct thread *thread) {
    const struct arrival *arrival = &arrivals[thread->slot];
    uintptr_t end = posix_threads[thread->slot].frames_end;
    struct range stack = carrier_stack(thread), frames = {arrival->place.bottom, end ? end : stack.end};
    hash = absorb(hash, arrival->place.path);
    hash = absorb_range(hash, range_at(arrival->operands, sizeof arrival->operands), thread);
    if (!frames.begin) return hash | 1;
    if (!range_holds(stack, frames.begin)) return 0;
    if (!arrival->is_described) state.named |= slot_bit(thread->slot);
    struct range registers = range_at(arrival->place.registers, sizeof arrival->place.registers);
    hash = absorb_range(absorb_range(hash, registers, thread), frames, thread);
    return absorb(hash,
                  sanitizer_digest_frames(thread, frames) + sanitizer_digest_frames(thread, registers)) |
           1;
}

static uint64_t digest_thread(const struct thread *thread) {
    struct posix_thread posix = posix_threads[thread->slot];
    if (thread->is_named || locks_held_by(thread, true) || !posix.handle)
        state.named |= slot_bit(thread->slot);
    if (thread->is_finished)
        return absorb_word(absorb(1, (uint64_t)thread->is_joined_by_main << 3 | (uint64_t)posix.is_gone << 2 |
                                         (uint64_t)posix.has_joiner << 1 | posix.is_detached),
                           posix.is_gone ? 0 : (uintptr_t)posix.result, NULL) |
               1;
    posix.handle = posix.frames_end = 0;
    if (thread->operation != OP_START) posix.argument = NULL;
    uint64_t hash = absorb_standing(absorb_range(0, range_at(&posix, sizeof posix), thread), thread);
    for (size_t index = 0; thread->slot && index < program_image->locals_count; index++) {
        struct locals locals = program_image->locals[index];
        if (thread->operation != OP_START)
            hash =
                absorb_range(hash, range_at(thread_pointer_of(thread) + locals.offset, locals.size), thread);
    }
    return thread->operation == OP_START ? hash | 1 : absorb_frames(hash, thread);
}

static bool can_be_read(void) {
    return !depends_on_the_outside() && !timer_keeper_is_alive() && !is_looking_outside() &&
           !has_kept_stores() && !program_has_assembly && !has_entered_libraries() && !has_late_modules();
}

static uint64_t digest_run(uint64_t hash) {
    hash = absorb(absorb(hash, standing->faults_left), channel->causes.count);
    if (rules->has_horizon) hash = absorb(hash, (uint64_t)time_skipped());
    if (graph->depends_on_date) hash = absorb(absorb(hash, (uint64_t)run->now), (uint64_t)run->busy_time);
    // A failure is passed over after one delay, and not after another.
    for (uint32_t index = 0;
         channel->settings.known_count && index < LESSER(channel->delays.count, (uint32_t)MAX_DELAYS);
         index++)
        hash += scramble(channel->delays.waits[index].place);
    return absorb(absorb(hash, digest_ordering()), mappings_digest());
}

uint64_t digest_whole_state(uint64_t salt) {
    if (!can_be_read()) return 0;
    // A search throws the output away.
    if (stdout) LIBC(__fpurge)(stdout);
    uint64_t hash = digest_run(salt), own[MAX_SLOTS];
    state = (__typeof__(state)){.tells_apart = graph->tells_threads_apart || mappings_size() ||
                                               are_handles_reused() || sanitizer_kind == SANITIZER_ADDRESS,
                                .named = slot_bit(0)};
    if (!carrier_visit_changes(add_memory)) return 0;
    add_memory(small_run_state());
    add_memory(model_memory());
    add_memory(keys_in_use());
    for (uint32_t slot = 0; slot < run->slot_count; slot++)
        if (!(own[slot] = digest_thread(&threads[slot]))) return 0;
    uint64_t sum = 0;
    for (uint32_t slot = 0; slot < run->slot_count; slot++)
        sum += absorb(own[slot], state.tells_apart || state.named & slot_bit(slot) ? slot + 1 : 0);
    return absorb(absorb(absorb(hash, state.memory), sum), 0) | 1;
}
