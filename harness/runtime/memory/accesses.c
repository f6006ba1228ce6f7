// The hooks at plain accesses. Most accesses only count down. All of them are examined when some are steps or
// races are being looked for.
#include "memory/accesses.h"

#include "base/code_owners.h"
#include "base/modules.h"
#include "memory/handlers.h"
#include "memory/race_search.h"
#include "memory/stretches.h"
#include "memory/weak.h"
#include "sanitizer/hooks.h"
#include "sanitizer/null_origins.h"
#include "sanitizer/sanitizer.h"
#include "scheduler/access_steps.h"
#include "scheduler/scheduler.h"

#include <errno.h>
#include <netdb.h>

bool accesses_are_examined;

static const uint64_t *racy_places;
static bool names_accesses;

void accesses_begin(void) {
    racy_places = standing->strategy->racy_places;
    names_accesses = run->is_counting && (racy_places || standing->strategy->stops_at);
    accesses_are_examined = racy_places || names_accesses || is_looking_for_races || run->is_tracing;
}

HOT bool is_racy(uintptr_t code) { return racy_places && set_has(racy_places, racy_hash_of(code)); }

// Until there is a second thread, the count of choices is the same whichever accesses are steps.
HOT bool is_alone(void) { return run->thread_count == 1 && !run->is_in_format_1; }

HOT bool is_stopped_at(void) { return standing->strategy->stops_at && standing->strategy->stops_at(); }

// Returns whether it was one.
HOT bool offer_as_step(const void *address, size_t size, bool writes, uintptr_t code, bool is_in_call) {
    enum { LONGEST = 1024 }; // to a strategy, the start of a long range stands for it all
    enum operation operation = writes ? OP_WRITE : OP_READ;
    if (names_accesses) name_access(operation);
    if ((!is_racy(code) && !is_stopped_at()) || is_alone()) return false;
    if (!is_in_call) describe_step(size, 0, 0);
    access_step(operation, address, code);
    if (standing->strategy->accessed)
        standing->strategy->accessed((uintptr_t)address, LESSER(size, (size_t)LONGEST), writes);
    return true;
}

__attribute__((noinline)) static void examine(const void *address, size_t size, bool writes, uintptr_t code,
                                              bool is_counted, bool is_in_call) {
    if (!self) return;
    if (UNLIKELY(run->is_in_format_1) && (address == &errno || address == &h_errno)) return;
    if (UNLIKELY(address == &errno)) {
        if (!writes && !offer_as_step(address, size, false, code, is_in_call)) note_reading_of_errno(code);
        return;
    }
    bool is_step = is_counted && offer_as_step(address, size, writes, code, is_in_call);
    if (is_looking_for_races)
        look_for_race((uintptr_t)address, size, (writes ? ACCESS_WRITES : 0) | (is_step ? ACCESS_IS_STEP : 0),
                      code);
}

void examine_range(const void *address, size_t size, bool writes, uintptr_t code, bool is_in_format_1) {
    if (size && accesses_are_examined)
        examine(address, size, writes, code, is_in_format_1 || !run->is_in_format_1, true);
}

void offer_call_as_step(const void *reason, uintptr_t code) {
    if (!accesses_are_examined || run->is_in_format_1 || is_alone()) return;
    if (names_accesses) name_access(OP_CALL);
    if (is_racy((uintptr_t)reason) || is_stopped_at()) access_step(OP_CALL, reason, code);
}

// Code that computes comes here hundreds of millions of times, so it only picks out the accesses that matter.
HOT bool may_matter(const void *address, size_t size, bool writes, uintptr_t code) {
    return names_accesses || is_racy(code) ||
           (is_looking_for_races && may_race((uintptr_t)address, size, writes, code));
}

HOT void follow_word(const void *address, size_t size, bool writes, uintptr_t code) {
    if (size == sizeof address && UNLIKELY(run->is_tracing)) trace_word(address, writes, code);
}

__attribute__((noinline)) static void sift(const void *address, size_t size, bool writes, uintptr_t code) {
    if (may_matter(address, size, writes, code)) examine(address, size, writes, code, true, false);
    follow_word(address, size, writes, code);
}

HOT void count(const void *address, size_t size, bool writes, uintptr_t code) {
    if (UNLIKELY(count_down_access())) watch_stretch(address, writes, code);
    if (UNLIKELY(accesses_are_examined)) sift(address, size, writes, code);
}

// For the accesses that ThreadSanitizer's own pass would have left out.
HOT void count_unless_format_1(const void *address, size_t size, bool writes, uintptr_t code) {
    if (UNLIKELY(run->is_in_format_1))
        examine_range(address, size, writes, code, false);
    else
        count(address, size, writes, code);
}

void note_hooked_access(const void *address, size_t size, bool writes, uintptr_t code, bool is_in_format_1) {
    if (is_in_format_1)
        count(address, size, writes, code);
    else
        count_unless_format_1(address, size, writes, code);
    sanitizer_access(address, size, writes, code);
}

void count_access(const void *address, size_t size, bool writes, uintptr_t code) {
    if (count_down_access()) watch_stretch(address, writes, code);
    if (accesses_are_examined) offer_as_step(address, size, writes, code, true);
}

static void note_access(const void *address, size_t size, bool writes, uintptr_t code) {
    if (!self || !address || !size || address == &errno) return;
    // The C++ library orders its own first calls with guards, whose quick test nobody sees.
    if (!range_holds(program_image->addresses, code) && is_system_code(code)) return;
    if (UNLIKELY(accesses_are_examined)) examine_range(address, size, writes, code, false);
    if (sanitizer_kind == SANITIZER_ADDRESS) sanitizer_use(address, code);
    sanitizer_access(address, size, writes, code);
}

void note_read(const void *address, size_t size, uintptr_t code) { note_access(address, size, false, code); }
void note_write(const void *address, size_t size, uintptr_t code) { note_access(address, size, true, code); }

void note_free(uintptr_t address, size_t size) {
    if (UNLIKELY(is_looking_for_races)) forget_accesses(address, size);
    if (UNLIKELY(standing->strategy->freed)) standing->strategy->freed(address, size);
    if (UNLIKELY(rules->weak_memory)) forget_stores(address, size);
}

// Each hook is reached by a tail call, so the usual way through needs no frame, and the sanitizer sees the
// program as its caller.
#define WRAP_ACCESS(name, size, writes)                                                                      \
    __attribute__((noinline)) static void watch_##name(void *address) {                                      \
        watch_stretch(address, writes, CALLER);                                                              \
        if (accesses_are_examined) sift(address, size, writes, CALLER);                                      \
        __real___tsan_##name(address);                                                                       \
    }                                                                                                        \
    __attribute__((noinline)) static void sift_##name(void *address) {                                       \
        if (may_matter(address, size, writes, CALLER)) examine(address, size, writes, CALLER, true, false);  \
        follow_word(address, size, writes, CALLER);                                                          \
        __real___tsan_##name(address);                                                                       \
    }                                                                                                        \
    EXPORT void __wrap___tsan_##name(void *address) {                                                        \
        if (UNLIKELY(count_down_access()))                                                                   \
            watch_##name(address);                                                                           \
        else if (UNLIKELY(accesses_are_examined))                                                            \
            sift_##name(address);                                                                            \
        else                                                                                                 \
            __real___tsan_##name(address);                                                                   \
    }
ACCESS_HOOKS(WRAP_ACCESS)

#define DEFINE_ACCESS_OF_ANY_SIZE(name, writes)                                                              \
    EXPORT void __heddle_##name(void *address, size_t size) {                                                \
        if (UNLIKELY(!size)) return;                                                                         \
        count_unless_format_1(address, size, writes, CALLER);                                                \
        if (sanitizer_kind != SANITIZER_THREAD) return;                                                      \
        switch (size) {                                                                                      \
        case 1: __real___tsan_##name##1(address); break;                                                     \
        case 4: __real___tsan_unaligned_##name##4(address); break;                                           \
        case 8: __real___tsan_unaligned_##name##8(address); break;                                           \
        default: sanitizer_access(address, size, writes, CALLER);                                            \
        }                                                                                                    \
    }
DEFINE_ACCESS_OF_ANY_SIZE(read, false)
DEFINE_ACCESS_OF_ANY_SIZE(write, true)

EXPORT void __wrap___tsan_vptr_read(void **table) {
    count(table, sizeof *table, false, CALLER);
    __real___tsan_vptr_read(table);
}

// To store the same table again is no race, even with a write.
EXPORT void __wrap___tsan_vptr_update(void **table, void *value) {
    if (*table == value && self && races_are_reported)
        count_access(table, sizeof *table, false, CALLER);
    else
        count(table, sizeof *table, *table != value, CALLER);
    __real___tsan_vptr_update(table, value);
}

// Under AddressSanitizer. A thread that may still use the local has to be given the chance to do so too late.
EXPORT void __heddle_local_ends(void *address, size_t size) {
    if (self) note_free((uintptr_t)address, size);
}
