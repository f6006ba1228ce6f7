// The hooks at plain accesses and calls. Most accesses only count down. The slow path looks at a few in each
// long stretch without a step, to catch a thread that spins on plain memory; and at all of them when some are
// steps or races are being looked for.
#include "memory/accesses.h"

#include "base/modules.h"
#include "base/system.h"
#include "memory/race_search.h"
#include "memory/weak.h"
#include "sanitizer/hooks.h"
#include "scheduler/access_steps.h"
#include "scheduler/scheduler.h"
#include "scheduler/stack.h"

enum {
    SAMPLE_GAP = 1024,
    SAMPLE_LENGTH = 32,
    SPIN_ADDRESSES = 8,
    ACCESSES_PER_TURN = 1 << 20, // then even a thread that writes lets the others run
};

static struct {
    uint64_t step;      // of the run, when the stretch began
    int32_t skipped;    // accesses that the countdown was last set to let by
    uint32_t count;     // accesses in the stretch
    uint32_t sample_at; // the count after which the next sample begins
    uint32_t address_count;
    const void *addresses[SPIN_ADDRESSES];
} stretch;

static bool sees_all, forwards_calls;

void accesses_begin(void) {
    sees_all = standing->strategy->stops_at || is_looking_for_races;
    set_access_gap(sees_all ? 0 : SAMPLE_GAP);
    stretch.step = UINT64_MAX;
    // The sanitizer needs calls only for the stacks in a report that somebody will read.
    forwards_calls = run->is_tracing || runs_by_itself();
}

static void skip_sample(void) {
    stretch.sample_at = stretch.count + SAMPLE_GAP;
    stretch.address_count = 0;
}

// Returns whether the sample is complete, and has only re-read a few addresses.
static bool sample(const void *address, bool writes) {
    uint32_t index = 0;
    while (index < stretch.address_count && stretch.addresses[index] != address) index++;
    if (writes || index == SPIN_ADDRESSES) {
        skip_sample();
        return false;
    }
    if (index == stretch.address_count) stretch.addresses[stretch.address_count++] = address;
    return stretch.count - stretch.sample_at >= SAMPLE_LENGTH;
}

static void begin_stretch(uint32_t sample_at) {
    stretch = (__typeof__(stretch)){
        .step = run->steps, .skipped = sees_all ? 0 : SAMPLE_GAP, .sample_at = sample_at};
}

static void watch_for_spinning(const void *address, bool writes, uintptr_t code) {
    if (stretch.step != run->steps) {
        beat();
        begin_stretch(SAMPLE_GAP);
    }
    stretch.count += (uint32_t)stretch.skipped + 1;
    if (stretch.count > stretch.sample_at && sample(address, writes)) {
        yielding_step(OP_SPIN, address, place_of(code));
        begin_stretch(0);
    } else if (stretch.count >= ACCESSES_PER_TURN && run->live_count > 1) {
        step_after_computing(address, place_of(code));
        begin_stretch(SAMPLE_GAP);
    } else if (stretch.count >= ACCESSES_PER_TURN) {
        begin_stretch(SAMPLE_GAP);
    }
    bool is_sampling = stretch.count >= stretch.sample_at;
    stretch.skipped = sees_all || is_sampling ? 0 : (int32_t)(stretch.sample_at - stretch.count);
    set_access_countdown(stretch.skipped);
}

HOT bool is_switched(const void *address) {
    return range_holds(program_image->switched_locals, (uintptr_t)address);
}

static void offer_as_step(const void *address, size_t size, bool writes, uintptr_t code) {
    enum operation operation = writes ? OP_WRITE : OP_READ;
    if (run->is_counting) name_access(operation);
    if (standing->strategy->stops_at && standing->strategy->stops_at(code)) {
        access_step(operation, address, code);
        if (standing->strategy->accessed) standing->strategy->accessed((uintptr_t)address, size, writes);
    }
    if (is_looking_for_races) look_for_race((uintptr_t)address, size, writes, code);
}

__attribute__((noinline)) static void examine(const void *address, size_t size, bool writes, uintptr_t code) {
    if (!self) return;
    watch_for_spinning(address, writes, code);
    if (sees_all && !is_switched(address)) offer_as_step(address, size, writes, code);
}

void note_free(uintptr_t address, size_t size) {
    if (UNLIKELY(is_looking_for_races)) forget_accesses(address, size);
    if (UNLIKELY(standing->strategy->freed)) standing->strategy->freed(address, size);
    if (UNLIKELY(rules->weak_memory)) forget_stores(address, size);
}

// The compiler turns the copy of a structure into one of these calls. The start of a long range stands for it
// all.
__attribute__((noinline)) static void examine_copy(const void *to, const void *from, size_t size,
                                                   uintptr_t code) {
    enum { LONGEST = 1024 };
    if (!self || !size || is_runtime_code(code)) return;
    if (from) offer_as_step(from, LESSER(size, (size_t)LONGEST), false, code - 1);
    offer_as_step(to, LESSER(size, (size_t)LONGEST), true, code);
}

EXPORT void *__wrap_memcpy(void *to, const void *from, size_t size) {
    if (UNLIKELY(sees_all)) examine_copy(to, from, size, CALLER);
    return REAL(memcpy)(to, from, size);
}

EXPORT void *__wrap_memmove(void *to, const void *from, size_t size) {
    if (UNLIKELY(sees_all)) examine_copy(to, from, size, CALLER);
    return REAL(memmove)(to, from, size);
}

EXPORT void *__wrap_memset(void *to, int byte, size_t size) {
    if (UNLIKELY(sees_all)) examine_copy(to, NULL, size, CALLER);
    return REAL(memset)(to, byte, size);
}

// The real hook is reached by a tail call, so that the sanitizer sees the program as its caller.
#define WRAP_ACCESS(name, size, writes)                                                                      \
    EXPORT void __wrap___tsan_##name(void *address) {                                                        \
        if (UNLIKELY(count_down_access())) examine(address, size, writes, CALLER);                           \
        if (((size) != 4 && (size) != 8) || !is_switched(address)) __real___tsan_##name(address);            \
    }
ACCESS_HOOKS(WRAP_ACCESS)

EXPORT void __wrap___tsan_vptr_read(void **table) {
    if (UNLIKELY(count_down_access())) examine(table, sizeof *table, false, CALLER);
    __real___tsan_vptr_read(table);
}

EXPORT void __wrap___tsan_vptr_update(void **table, void *value) {
    if (UNLIKELY(count_down_access())) examine(table, sizeof *table, *table != value, CALLER);
    __real___tsan_vptr_update(table, value);
}

EXPORT void __wrap___tsan_func_entry(uintptr_t caller) {
    if (UNLIKELY(!self)) return;
    enter_context(caller + CALLER);
    if (UNLIKELY(forwards_calls)) __real___tsan_func_entry(caller);
}

// It is the last call that a function makes. So a `void main`, whose status is whatever that call left in the
// register, exits with 0.
EXPORT int __wrap___tsan_func_exit(void) {
    if (UNLIKELY(!self)) return 0;
    leave_context();
    if (UNLIKELY(forwards_calls)) __real___tsan_func_exit();
    return 0;
}
