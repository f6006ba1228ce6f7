// One token for each prebuilt library.
#include "scheduler/scheduler_internal.h"

enum { LIBRARY_BITS = 64, KEPT_RELEASES = 512 };

static uint64_t tokens[LIBRARY_BITS];
RUN_NOTES static struct {
    uint64_t entered;
    uint64_t last_libraries; // of the latest stay
    uint32_t last_thread;
} stays;

// The latest atomics that were released on, and for each library how many of them it has acquired.
static const void *releases[KEPT_RELEASES];
static uint64_t release_count, first_of_run, acquired[LIBRARY_BITS];

void libraries_begin(void) { first_of_run = release_count; }

INLINED bool has_entered_libraries(void) { return stays.entered; }

static void acquire_tokens(uint64_t libraries) {
    for (; libraries; libraries &= libraries - 1) acquire(&tokens[__builtin_ctzll(libraries)]);
}

void resume_in_libraries(void) {
    const struct thread *me = self;
    if (me->libraries != stays.last_libraries || me->id != stays.last_thread) acquire_tokens(me->libraries);
    stays = (__typeof__(stays)){stays.entered | me->libraries, me->libraries, me->id};
    uint64_t first = release_count;
    for (uint64_t left = me->libraries; left; left &= left - 1) {
        int library = __builtin_ctzll(left);
        touch(&tokens[library], true);
        first = LESSER(first, acquired[library]);
        acquired[library] = release_count;
    }
    if (release_count - first > KEPT_RELEASES) first = release_count - KEPT_RELEASES;
    for (first = GREATER(first, first_of_run); first < release_count; first++)
        acquire(releases[first % KEPT_RELEASES]);
}

void pause_in_libraries(void) {
    for (uint64_t left = self->libraries; left; left &= left - 1) release(&tokens[__builtin_ctzll(left)]);
}

void enter_libraries(uint64_t libraries, uintptr_t place) {
    step_before_call(OP_LIBRARY, &tokens[__builtin_ctzll(libraries)], place);
    if (run->live_count == 1) note_work(MUCH_WORK);
    self->libraries |= libraries;
    resume_in_libraries();
}

void leave_libraries(void) {
    pause_in_libraries();
    self->libraries = 0;
}

INLINED void release_to_libraries(const volatile void *object) {
    releases[release_count++ % KEPT_RELEASES] = (const void *)object;
}

INLINED void acquire_from_libraries(void) {
    if (UNLIKELY(stays.entered)) acquire_tokens(stays.entered);
}
