// Unwinds the running thread's stack.
#include "scheduler/stack.h"

#include "base/modules.h"
#include "base/system.h"
#include "scheduler/carrier_contract.h"
#include "scheduler/run.h"
#include "scheduler/sanitizer_contract.h"

#include <unwind.h>

struct walk {
    uintptr_t *frames;
    size_t count, capacity;
    struct resting_place place;
    uintptr_t beyond; // if set, the first frame past this address is wanted
};

// An overflow inside the unwinder could not be told from a fault of heddle's, so it is brought about first.
static void make_sure_of_room(void) {
    enum { UNWINDER_BYTES = 16 << 10 };
    uintptr_t top = (uintptr_t)__builtin_frame_address(0);
    if (self && range_holds(carrier_stack(self), top)) (void)*(const volatile char *)(top - UNWINDER_BYTES);
}

// The unwinder takes locks of its own, which are not the program's steps.
static void unwind(_Unwind_Trace_Fn visit, struct walk *walk) {
    const struct thread *me = self;
    make_sure_of_room();
    swap_self(NULL);
    _Unwind_Backtrace(visit, walk);
    swap_self(me);
}

static _Unwind_Reason_Code collect_frame(struct _Unwind_Context *context, void *argument) {
    struct walk *walk = argument;
    int was_interrupted = 0;
    uintptr_t address = _Unwind_GetIPInfo(context, &was_interrupted);
    if (was_interrupted) {
        // Below a signal lie only its handler's frames, and this address is no return address.
        walk->count = 0;
        address++;
    }
    if (address > 1 && !is_runtime_code(address)) walk->frames[walk->count++] = address;
    return walk->count < walk->capacity ? _URC_NO_REASON : _URC_END_OF_STACK;
}

size_t walk_stack(uintptr_t *frames, size_t capacity) {
    struct walk walk = {.frames = frames, .capacity = capacity};
    unwind(collect_frame, &walk);
    return walk.count;
}

bool is_inside_loader(void) {
    uintptr_t frames[128];
    for (size_t count = walk_stack(frames, COUNT_OF(frames)); count--;)
        if (range_holds(program_image->loader_code, frames[count])) return true;
    return false;
}

uint64_t stack_signature(void) {
    // The C library's frames are left out because those below a thread's routine differ between carriers.
    uintptr_t frames[8];
    size_t count = walk_stack(frames, COUNT_OF(frames)), used = 0;
    uint64_t signature = 0;
    for (size_t index = 0; index < count && used < 3; index++) {
        if (range_holds(program_image->c_library_code, frames[index])) continue;
        signature = mix(signature, lasting(frames[index]));
        used++;
    }
    return signature;
}

static _Unwind_Reason_Code look_for_rest(struct _Unwind_Context *context, void *argument) {
    static const int callee_saved[CALLEE_SAVED_COUNT] = {CALLEE_SAVED_REGISTERS};
    struct walk *walk = argument;
    uintptr_t code = _Unwind_GetIP(context), bottom = _Unwind_GetCFA(context);
    walk->place.path = mix(walk->place.path, code);
    if (!code || (walk->beyond ? bottom <= walk->beyond : is_runtime_code(code))) return _URC_NO_REASON;
    for (size_t index = 0; index < CALLEE_SAVED_COUNT; index++)
        walk->place.registers[index] = _Unwind_GetGR(context, callee_saved[index]);
    walk->place.bottom = bottom;
    walk->place.code = code;
    return _URC_END_OF_STACK;
}

__attribute__((noinline)) struct resting_place find_resting_place(bool is_innermost) {
    struct walk walk = {.beyond = is_innermost ? (uintptr_t)__builtin_dwarf_cfa() : 0};
    unwind(look_for_rest, &walk);
    return walk.place;
}

uint64_t stack_digest(struct range stack) {
    struct resting_place place = find_resting_place(false);
    // This puts the saved registers in this frame, where the sanitizer's frames are looked for below.
    __builtin_unwind_init();
    uint64_t digest = digest_memory(place.code, range_at(place.registers, sizeof place.registers));
    // On a stack of the program's own making, nothing is known to repeat.
    if (place.bottom)
        digest = range_holds(stack, place.bottom)
                     ? digest_memory(digest, (struct range){place.bottom, stack.end})
                     : run->steps;
    uintptr_t top = (uintptr_t)&place;
    return digest +
           (range_holds(stack, top) ? sanitizer_digest_frames(self, (struct range){top, stack.end}) : 0);
}
