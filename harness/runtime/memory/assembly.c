// Atomics and fences in inline assembly. The instruction runs between two hooks. The first is its step, and
// the second undoes what it wrote and does that again as an atomic operation of C's that orders as much. On
// x86-64 each load acquires, each store releases, and a locked instruction is a full fence as well.
//
// Code that makes its atomics so also uses volatile accesses and compiler barriers, and counts on the
// processor to keep them in order. In such a program, and only there, they are taken as that.
#include "memory/assembly.h"

#include "memory/accesses.h"
#include "memory/atomics.h"
#include "memory/unseen_spins.h"
#include "memory/weak.h"
#include "protocol/instrumentation.h"
#include "scheduler/scheduler.h"

// The effects of the statement that a thread is in.
static struct statement {
    uint32_t count;
    struct pending_effect {
        volatile void *object;
        size_t size;
        unsigned effect;
        uintptr_t code;
        word128 before;
    } effects[MAX_EFFECTS];
} statements[THREAD_CEILING];

// Loops run compiler barriers by the million, so one becomes a fence only beside an atomic that it orders.
static struct barriers {
    bool awaits_store, follows_load;
    uint32_t count, since; // in a row, since this step of the thread
} barriers[THREAD_CEILING];

PART_OF_RUN_STATE(main_statement, statements[0]);
PART_OF_RUN_STATE(main_barriers, barriers[0]);

bool program_has_assembly;

EXPORT void __heddle_program_has_assembly(void) { program_has_assembly = true; }

static void forget_statements(void) {
    for (uint32_t slot = 1; slot < run->slot_count; slot++) {
        statements[slot].count = 0;
        barriers[slot] = (struct barriers){0};
    }
}

bool is_in_assembly(void) { return statements[self->slot].count; }

static word128 perform(const struct pending_effect *effect, enum atomic_kind kind, int order,
                       word128 operand) {
    return perform_atomic(&(struct atomic){.kind = kind,
                                           .object = effect->object,
                                           .size = effect->size,
                                           .order = order,
                                           .operand = operand,
                                           .code = effect->code,
                                           .is_instruction = true});
}

static void put(const struct pending_effect *effect, word128 value) {
    memcpy((void *)effect->object, &value, effect->size);
}

// Returns whether one of C's own accesses counts as an atomic.
static bool is_taken_as_atomic(void *object, size_t size, unsigned effect, uintptr_t code) {
    bool writes = (effect & EFFECT_KIND_BITS) == EFFECT_STORE,
         is_in_format_1 = effect & EFFECT_IS_IN_FORMAT_1;
    if (!program_has_assembly || !self || run->thread_count == 1) {
        note_hooked_access(object, size, writes, code, is_in_format_1);
        return false;
    }
    if (run->is_in_format_1 && is_in_format_1) count_access(object, size, writes, code);
    note_blind_spot(BLIND_VOLATILE, "");
    return true;
}

EXPORT void __heddle_begin_effect(void *object, size_t size, unsigned effect) {
    if (effect & (EFFECT_IS_VOLATILE | EFFECT_FOLLOWS_BARRIER) &&
        !is_taken_as_atomic(object, size, effect, CALLER))
        return;
    if (!self) return;
    unsigned kind = effect & EFFECT_KIND_BITS;
    bool loads = kind == EFFECT_LOAD || kind == EFFECT_UNLOCKED_UPDATE;
    // A signal handler that runs at this step may have statements of its own.
    struct statement statement = statements[self->slot];
    statements[self->slot].count = 0;
    if (!statement.count)
        step_unless_format_1(loads ? OP_LOAD : kind == EFFECT_STORE ? OP_STORE : OP_UPDATE, object, HERE);
    if (statement.count) touch(object, kind != EFFECT_LOAD);
    struct pending_effect pending = {object, size, effect, CALLER, value_in_memory(object, size)};
    if (kind == EFFECT_LOAD && !(effect & EFFECT_IS_IN_LOOP)) {
        word128 value = perform(&pending, ATOMIC_LOAD, __ATOMIC_SEQ_CST, 0);
        if (value != pending.before) put(&pending, value);
        pending.size = value != pending.before ? size : 0;
    }
    if (effect & EFFECT_IS_IN_LOOP) watch_for_unseen_spins();
    UNDO_AFTER_RUN(forget_statements);
    statement.effects[statement.count++] = pending;
    statements[self->slot] = statement;
}

// Another thread may come between the two halves. If one does and writes, an update is lost, which is a race.
static void finish_unlocked_update(const struct pending_effect *effect, word128 value) {
    perform(effect, ATOMIC_LOAD, __ATOMIC_SEQ_CST, 0);
    step_unless_format_1(OP_STORE, (const void *)effect->object, place_of(effect->code));
    if (value_in_memory(effect->object, effect->size) != effect->before)
        note_write((const void *)effect->object, effect->size, effect->code);
    perform(effect, ATOMIC_STORE, __ATOMIC_RELEASE, value);
}

static void finish(const struct pending_effect *effect) {
    unsigned kind = effect->effect & EFFECT_KIND_BITS;
    word128 value = value_in_memory(effect->object, effect->size);
    // Other threads may have run while it went round, and only its last round counts.
    bool has_looped = effect->effect & EFFECT_IS_IN_LOOP;
    if (value != effect->before && !has_looped) put(effect, effect->before);
    if (has_looped) {
        perform(effect, kind == EFFECT_LOAD ? ATOMIC_LOAD : ATOMIC_UPDATE, __ATOMIC_SEQ_CST, value);
        if (value != effect->before && !run->is_in_format_1) note_change();
    } else if (kind == EFFECT_STORE) {
        perform(effect, ATOMIC_STORE, __ATOMIC_RELEASE, value);
    } else if (kind == EFFECT_UNLOCKED_UPDATE) {
        finish_unlocked_update(effect, value);
    } else if (kind == EFFECT_ATOMIC_UPDATE) {
        perform(effect, ATOMIC_UPDATE, (int)(effect->effect >> EFFECT_ORDER_SHIFT), value);
    } else if (kind == EFFECT_LOCKED_UPDATE) {
        perform(effect, ATOMIC_UPDATE, __ATOMIC_SEQ_CST, value);
        if (rules->weak_memory) perform_fence(__ATOMIC_SEQ_CST);
    }
}

EXPORT void __heddle_finish_effects(void) {
    if (!self || !statements[self->slot].count) return;
    struct statement statement = statements[self->slot];
    statements[self->slot].count = 0;
    for (uint32_t index = 0; index < statement.count; index++) finish(&statement.effects[index]);
}

EXPORT void __heddle_full_fence(void) {
    if (!self) return;
    if (rules->weak_memory) step_unless_format_1(OP_FENCE, order_of_fences, HERE);
    perform_fence(__ATOMIC_SEQ_CST);
}

EXPORT void __heddle_half_fence(void) {
    if (self) perform_fence(__ATOMIC_ACQ_REL);
}

static void take_barrier_as_fence(int order) {
    if (run->thread_count > 1) note_blind_spot(BLIND_BARRIER, "");
    perform_fence(order);
}

void heed_compiler_barriers(enum operation operation, int order) {
    struct barriers *mine = &barriers[self->slot];
    UNDO_AFTER_RUN(forget_statements);
    mine->follows_load |= operation != OP_STORE && !acquires(order);
    if (operation == OP_LOAD || releases(order) || !mine->awaits_store) return;
    mine->awaits_store = false;
    take_barrier_as_fence(__ATOMIC_RELEASE);
}

EXPORT void __heddle_compiler_barrier(void) {
    enum { BACKING_OFF = 1024 };
    if (!program_has_assembly || !self) return;
    struct barriers *mine = &barriers[self->slot];
    UNDO_AFTER_RUN(forget_statements);
    if (mine->follows_load) take_barrier_as_fence(__ATOMIC_ACQUIRE);
    *mine = (struct barriers){.awaits_store = true,
                              .count = self->steps == mine->since ? mine->count + 1 : 1,
                              .since = self->steps};
    // A loop of nothing else is a thread that backs off, and on a real machine the others would go on
    // meanwhile.
    if (mine->count == BACKING_OFF && run->live_count > 1 && !run->is_in_format_1)
        yielding_step(OP_SPIN, NULL, HERE);
}

EXPORT void __wrap___tsan_atomic_signal_fence(int order) {
    (void)order;
    __heddle_compiler_barrier();
}

EXPORT void __heddle_unread_assembly(void) {
    if (self && run->thread_count > 1) note_blind_spot(BLIND_ASSEMBLY, "");
}
