// Tells ThreadSanitizer of threads and their ordering. ThreadSanitizer sees each slot as one fiber, for the
// life of the process. A switch orders nothing. A reused fiber hides no race, because all that it knows of
// the others is from earlier runs; and it invents none, because the end of a run orders all of it before the
// next.
#include "sanitizer/thread_sanitizer.h"

#include "base/host/x86_64.h"
#include "base/modules.h"
#include "sanitizer/hooks.h"
#include "scheduler/run.h"

enum { NO_SYNC = 1, REMEMBERED_LOADS = 64 };

const enum sanitizer_kind sanitizer_kind = SANITIZER_THREAD;
bool shadow_is_marked;

static void *fibers[THREAD_CEILING]; // the main thread shares the kernel thread's
static uint32_t numbers[THREAD_CEILING], next_number = 1;
static ptrdiff_t current_fiber_offset; // from the thread pointer
static uintptr_t depth_at_snapshot;
static bool released_at_snapshot;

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

// The sanitizer keeps the running fiber in a thread-local, and a switch shows where.
COLD static void find_current_fiber(void *other) {
    void *own = __tsan_get_current_fiber();
    __tsan_switch_to_fiber(other, NO_SYNC);
    void **word =
        (void **)round_up((uintptr_t)(thread_pointer() + program_image->own_locals.offset), sizeof(void *));
    while (*word != other) word++;
    current_fiber_offset = (char *)word - thread_pointer();
    __tsan_switch_to_fiber(own, NO_SYNC);
}

void sanitizer_add_fiber(const struct thread *thread) {
    uint32_t slot = thread->slot;
    start_fences(thread);
    if (fibers[slot]) return;
    fibers[slot] = slot ? __tsan_create_fiber(0) : __tsan_get_current_fiber();
    numbers[slot] = slot ? next_number++ : 0;
    if (slot && !current_fiber_offset) find_current_fiber(fibers[slot]);
}

void sanitizer_add_real_thread(const struct thread *thread) {
    start_fences(thread);
    numbers[thread->slot] = next_number++;
}

static void set_depth_of_calls(uintptr_t wanted) {
    uintptr_t depth = __tsan_testonly_shadow_stack_current_size();
    for (; depth > wanted; depth--) __real___tsan_func_exit();
    for (; depth < wanted; depth++) __real___tsan_func_entry(0);
}

void sanitizer_switch(const struct thread *from, const struct thread *to, struct range stack,
                      char *thread_pointer) {
    (void)from, (void)stack;
    void *fiber = fibers[to ? to->slot : 0];
    __tsan_switch_to_fiber(fiber, NO_SYNC);
    if (current_fiber_offset) *(void **)(thread_pointer + current_fiber_offset) = fiber;
}

void sanitizer_take_snapshot(range_visitor *keep) {
    (void)keep;
    released_at_snapshot = fences[0].has_released;
    depth_at_snapshot = __tsan_testonly_shadow_stack_current_size();
}

void sanitizer_start(void) { __tsan_init(); }

// ThreadSanitizer takes no empty block.
void sanitizer_allocated(struct range room, struct range block, uintptr_t code) {
    (void)room;
    tell_of_allocation(__tsan_get_current_fiber(), code, block.begin, GREATER(range_size(block), 1U), code);
}

void sanitizer_freed(struct range block, uintptr_t code) {
    tell_of_free(__tsan_get_current_fiber(), code, block.begin, code);
}

void sanitizer_end_run(void) {
    set_depth_of_calls(depth_at_snapshot);
    fences[0].has_released = released_at_snapshot;
    fences[0].load_count = 0;
    for (uint32_t slot = 1; slot < run->slot_count; slot++) {
        const struct thread *thread = &threads[slot];
        if (thread->is_joined_by_main && !run->is_tracing) continue;
        if (!fibers[slot]) continue;
        __tsan_switch_to_fiber(fibers[slot], NO_SYNC);
        set_depth_of_calls(0);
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
