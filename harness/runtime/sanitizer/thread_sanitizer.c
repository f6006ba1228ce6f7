// Tells ThreadSanitizer of threads and their ordering. ThreadSanitizer sees each slot as one fiber, for the
// life of the process. A switch orders nothing. A reused fiber hides no race, because all that it knows of
// the others is from earlier runs; and it invents none, because the end of a run orders all of it before the
// next.
#include "sanitizer/thread_sanitizer.h"

#include "base/modules.h"
#include "sanitizer/hooks.h"
#include "scheduler/run.h"

enum { NO_SYNC = 1, REMEMBERED_LOADS = 64 };

const enum sanitizer_kind sanitizer_kind = SANITIZER_THREAD;
bool shadow_is_marked;

static void *fibers[THREAD_CEILING]; // the main thread shares the kernel thread's
static uint32_t numbers[THREAD_CEILING], next_number = 1;

// What a thread's fences order. The witness is a fiber that knows what the thread knew at its last release
// fence, and releases that on its behalf.
static struct fences {
    void *witness;
    bool has_released;
    uint32_t load_count;
    const void *loads[REMEMBERED_LOADS];
} fences[THREAD_CEILING];

void sanitizer_acquire(const void *token) { __tsan_acquire(token); }
void sanitizer_release(const void *token) { __tsan_release(token); }

void sanitizer_use(const void *object, uintptr_t code) {
    if (!range_holds(program_image->addresses, (uintptr_t)object)) __tsan_read1_pc(object, code);
}

void sanitizer_access(const void *address, size_t size, bool writes, uintptr_t code) {
    (writes ? __tsan_write_range_pc : __tsan_read_range_pc)(address, size, code);
}

uint32_t thread_with_number(int number) {
    for (uint32_t slot = 0; slot < run->slot_count; slot++)
        if (numbers[slot] == (uint32_t)number) return threads[slot].id;
    return NO_THREAD;
}

static void start_fences(const struct thread *thread) {
    fences[thread->slot].has_released = false;
    fences[thread->slot].load_count = 0;
}

void sanitizer_add_fiber(const struct thread *thread) {
    uint32_t slot = thread->slot;
    start_fences(thread);
    if (fibers[slot]) return;
    fibers[slot] = slot ? __tsan_create_fiber(0) : __tsan_get_current_fiber();
    numbers[slot] = slot ? next_number++ : 0;
}

void sanitizer_add_real_thread(const struct thread *thread) {
    start_fences(thread);
    numbers[thread->slot] = next_number++;
}

static void pop_frames(void) {
    for (uintptr_t depth = __tsan_testonly_shadow_stack_current_size(); depth; depth--)
        __real___tsan_func_exit();
}

void sanitizer_switch(const struct thread *from, const struct thread *to, struct range stack) {
    (void)from, (void)stack;
    __tsan_switch_to_fiber(fibers[to ? to->slot : 0], NO_SYNC);
}

void sanitizer_end_run(void) {
    pop_frames();
    for (uint32_t slot = 1; slot < run->slot_count; slot++) {
        const struct thread *thread = &threads[slot];
        if (thread->is_joined_by_main && !run->is_tracing) continue;
        if (!fibers[slot]) continue;
        __tsan_switch_to_fiber(fibers[slot], NO_SYNC);
        pop_frames();
        __tsan_release(thread);
        __tsan_switch_to_fiber(fibers[0], NO_SYNC);
        __tsan_acquire(thread);
    }
    // After a report the sanitizer stops watching that address.
    if (shadow_is_marked) __tsan_flush_memory();
    shadow_is_marked = false;
}

// Has the witness of the running thread perform one acquire or release.
static void through_witness(void (*action)(const void *), const void *token) {
    void *mine = __tsan_get_current_fiber();
    __tsan_switch_to_fiber(fences[self->slot].witness, NO_SYNC);
    action(token);
    __tsan_switch_to_fiber(mine, NO_SYNC);
}

void sanitizer_fence(bool acquires, bool releases) {
    struct fences *mine = &fences[self->slot];
    for (; acquires && mine->load_count; mine->load_count--)
        __tsan_acquire(mine->loads[mine->load_count - 1]);
    if (!releases) return;
    if (!mine->witness) {
        mine->witness = __tsan_create_fiber(0);
        next_number++;
    }
    mine->has_released = true;
    __tsan_release(mine);
    through_witness(__tsan_acquire, mine);
}

void sanitizer_relaxed_load(const void *object) {
    struct fences *mine = &fences[self->slot];
    for (uint32_t index = mine->load_count; index--;)
        if (mine->loads[index] == object) return;
    // Acquiring early may hide a race, while forgetting could invent one.
    if (mine->load_count == REMEMBERED_LOADS) sanitizer_fence(true, false);
    mine->loads[mine->load_count++] = object;
}

void sanitizer_relaxed_store(const void *object) {
    if (fences[self->slot].has_released) through_witness(__tsan_release, object);
}
