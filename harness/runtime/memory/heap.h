// The program's heap, whatever the sanitizer. Every run gets the same addresses and the same zeroed memory.
#ifndef HEDDLE_HEAP_H
#define HEDDLE_HEAP_H

#include "base/common.h"

// How a block was asked for, which AddressSanitizer holds against how it is given back.
enum heap_form { FORM_MALLOC, FORM_NEW, FORM_NEW_ARRAY };

struct heap_request {
    size_t size, alignment; // 0 for the usual alignment, and in a free for an unknown size
    enum heap_form form;
    bool is_zeroed;
    uintptr_t code;
};

// NULL, with errno set, if there is no room.
void *heap_allocate(struct heap_request request);
void heap_free(void *block, struct heap_request request);
size_t heap_usable_size(void *block);
// In place, to at most its usable size. Returns the block.
void *heap_resize(void *block, size_t size);
// Whether the address lies in the program's part of this heap, or in the part for heddle's own calls.
bool is_in_heap(const void *address);
// Ends the run with the message if the block, which may be no part of the heap, has been freed.
void check_not_freed(const void *block, const char *message);
// Whether the caller is heddle, which has a part of its own.
bool allocates_for_heddle(void);

// Before any constructor, in a program with a sanitizer.
void heap_tell_sanitizer(void);

// The C++ library's, or NULL in a program that does not link it.
#define FROM_THE_CXX_LIBRARY extern __attribute__((weak, visibility("default")))
FROM_THE_CXX_LIBRARY _Noreturn void throw_bad_alloc(void) __asm__("_ZSt17__throw_bad_allocv");
FROM_THE_CXX_LIBRARY void (*get_new_handler(void))(void) __asm__("_ZSt15get_new_handlerv");

// heap_history.c, in a run with a trace.
void trace_allocation(struct range block);
void trace_free(uintptr_t block);

#endif
