// Turns a data race into the outcome of the run.
#include "sanitizer/races.h"

#include "base/modules.h"
#include "sanitizer/heap_record.h"
#include "sanitizer/sanitizer.h"
#include "scheduler/scheduler.h"
#include "scheduler/stack.h"

LINKER_MARKER char heddle_hidden_states_begin[], heddle_hidden_states_end[];

enum { MAX_EXCUSES = 1 << 12 };

static struct range excuses[MAX_EXCUSES];
static size_t excuse_count;

void excuse_races(const volatile void *object, size_t size) {
    struct range range = {(uintptr_t)object, (uintptr_t)object + size};
    if (is_excused(range.begin) && is_excused(range.end - 1)) return;
    excuses[excuse_count++ % MAX_EXCUSES] = range;
}

bool is_excused(uintptr_t address) {
    for (size_t index = 0; index < LESSER(excuse_count, (size_t)MAX_EXCUSES); index++)
        if (range_holds(excuses[index], address)) return true;
    return false;
}

static void trace_access(struct event access) {
    struct range hidden = {(uintptr_t)heddle_hidden_states_begin, (uintptr_t)heddle_hidden_states_end};
    if (range_holds(hidden, access.object)) access.text = trace_text((const char *)access.object);
    trace_append(access);
}

void report_race(struct racing_access later, struct racing_access earlier, bool is_after_free) {
    if (!races_are_reported || run->is_doomed || run->is_probing || is_excused(later.event.object)) return;
    uint64_t detail = scramble(lasting(later.code)) + scramble(lasting(earlier.code));
    // All calls of memcpy or free have one innermost frame.
    if (!later.code || is_runtime_code(later.code) || is_runtime_code(earlier.code))
        detail += stack_signature();
    uint64_t narrow = failure_signature(END_DATA_RACE, mix(detail, place_of(0)));
    // A race that was set aside may be in every run, and must not hide what comes after it.
    if (!is_after_free &&
        (is_known_failure(narrow) || is_known_failure(failure_signature(END_DATA_RACE, detail)))) {
        channel->has_passed_race = true;
        return;
    }
    set_outcome(is_after_free ? END_USE_AFTER_FREE : END_DATA_RACE, detail,
                is_after_free ? "heap-use-after-free" : "data-race");
    channel->narrow_signature = narrow;
    doom_run();
    if (!run->is_tracing) return;
    trace_mark_moment(earlier.moment, EVENT_ACCESS);
    trace_access(later.event);
    trace_access(earlier.event);
    trace_heap_block(later.event.object);
}
