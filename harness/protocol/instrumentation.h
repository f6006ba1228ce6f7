// What heddle-cc's pass and the runtime's hooks agree on. Objects outlive releases, so values only get added.
#ifndef HEDDLE_PROTOCOL_INSTRUMENTATION_H
#define HEDDLE_PROTOCOL_INSTRUMENTATION_H

#include <stdint.h>

// These bytes stand just before the first instruction of every function that heddle-cc has compiled.
#define REBUILT_MARK UINT64_C(0x2165646464656821)

// Each such function begins with these: if the word at FRAME_HOOK_OFFSET from the thread pointer is not 0, it
// is called before the function makes its frame. glibc leaves that word 0 and unused.
#define FRAME_HOOK_CODE "\x64\x48\x83\x3c\x25\x38\0\0\0\0\x74\x08\x64\xff\x14\x25\x38\0\0\0"
enum { FRAME_HOOK_OFFSET = 0x38 };

// What an instruction that the runtime cannot perform by itself does to one operand in memory.
enum effect {
    EFFECT_LOAD,
    EFFECT_STORE,
    EFFECT_LOCKED_UPDATE,
    EFFECT_UNLOCKED_UPDATE, // a load and then a store, with room for another thread between them
    EFFECT_ATOMIC_UPDATE,   // of C's, with a memory order
};

enum effect_flag {
    EFFECT_KIND_BITS = 7,
    EFFECT_IS_VOLATILE = 1 << 3,     // C's own access to a volatile, in a file that has barriers in assembly
    EFFECT_FOLLOWS_BARRIER = 1 << 4, // C's own store of a constant, just after such a barrier
    EFFECT_IS_IN_FORMAT_1 = 1 << 5,  // as a plain access, schedule format 1 counts it
    EFFECT_IS_IN_LOOP = 1 << 6,      // the statement may jump back
    EFFECT_ORDER_SHIFT = 8,
};

enum { MAX_EFFECTS = 4 }; // of one statement

// How a function that allocates says that it could not.
enum allocator { ALLOCATOR_RETURNS_NULL, ALLOCATOR_RETURNS_ERROR, ALLOCATOR_THROWS };

#endif
