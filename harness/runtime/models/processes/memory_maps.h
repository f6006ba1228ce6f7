// Memory that the program maps by itself: undone after the run, and perhaps shared with another process.
#ifndef HEDDLE_MODELS_PROCESSES_MEMORY_MAPS_H
#define HEDDLE_MODELS_PROCESSES_MEMORY_MAPS_H

#include "models/model.h"

// State that no hash of the program's memory shows has changed, so a loop that does this is no livelock.
void note_unseen_progress(void);
// Whether a child would share memory that can be written.
bool has_shared_memory(void);
// Whether this process has touched memory that it shares with another, since this was last asked.
bool has_used_shared_memory(void);

// It covers the locks that may need to be left alone: those in shared memory, and the unwinder's, which
// heddle takes too when it looks at a stack.
extern const struct range *const unusual_memory;
void find_unwinders(void);
void add_shared_memory(const void *address, size_t size, bool has_name);
// Whether calls on the object must be the real ones. One that is shared with another process ends the run,
// unless the program runs by itself.
bool is_used_by_others(const void *object);
void note_initialised_in_shared_memory(const void *object);

HOT void note_initialised(const void *object) {
    if (!self) return;
    note_write(object, 1, CALLER);
    touch(object, true);
    if (UNLIKELY(range_holds(*unusual_memory, (uintptr_t)object))) note_initialised_in_shared_memory(object);
}

HOT bool is_left_to_the_kernel(const void *object) {
    return UNLIKELY(!self) ||
           (UNLIKELY(range_holds(*unusual_memory, (uintptr_t)object)) && is_used_by_others(object));
}

// As PASS_THROUGH, for a call on an object that may be process-shared.
#define PASS_THROUGH_ON(name, object, ...)                                                                   \
    do {                                                                                                     \
        if (is_left_to_the_kernel((const void *)(object))) return REAL(name)(object, ##__VA_ARGS__);         \
    } while (0)

#endif
