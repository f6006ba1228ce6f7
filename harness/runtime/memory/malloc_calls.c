// malloc and its kin. With no sanitizer, a program that links an allocator of its own keeps it.
#include "base/intercept.h"
#include "base/loaded_module.h"
#include "base/system.h"
#include "memory/accesses.h"
#include "memory/heap.h"

#include <dlfcn.h>
#include <errno.h>
#include <malloc.h>
#include <stdlib.h>

// They are all looked up at once, since a look-up may itself free memory.
static struct {
    __typeof__(malloc) *malloc;
    __typeof__(calloc) *calloc;
    __typeof__(realloc) *realloc;
    __typeof__(memalign) *memalign;
    __typeof__(free) *free;
    __typeof__(malloc_usable_size) *malloc_usable_size;
} library;

COLD static bool is_malloc_from_a_library(void) {
    library = (__typeof__(library)){LIBC(malloc),   LIBC(calloc), LIBC(realloc),
                                    LIBC(memalign), LIBC(free),   LIBC(malloc_usable_size)};
    Dl_info next = {0};
    dladdr((void *)library.malloc, &next);
    const char *name = next.dli_fname ? LIBC(strrchr)(next.dli_fname, '/') : NULL;
    return name && !is_c_library(name + 1);
}

static bool has_own_allocator(void) {
    static enum { UNKNOWN, NO, YES } answer;
    if (UNLIKELY(answer == UNKNOWN)) {
        // Looking it up may allocate.
        answer = NO;
        if (sanitizer_kind == SANITIZER_NONE && is_malloc_from_a_library()) answer = YES;
    }
    return UNLIKELY(answer == YES);
}

HOT bool is_left_to_library(void) { return has_own_allocator() && !allocates_for_heddle(); }
HOT bool is_from_library(const void *block) {
    return has_own_allocator() && !is_in_heap((const char *)block - 1);
}

INTERCEPT(void *, malloc, size_t size) {
    return is_left_to_library() ? library.malloc(size)
                                : heap_allocate((struct heap_request){size, .code = CALLER});
}

INTERCEPT(void *, calloc, size_t count, size_t size) {
    if (is_left_to_library()) return library.calloc(count, size);
    if (__builtin_mul_overflow(count, size, &size)) size = SIZE_MAX;
    return heap_allocate((struct heap_request){size, .is_zeroed = true, .code = CALLER});
}

INTERCEPT(void, free, void *block) {
    if (!is_from_library(block))
        heap_free(block, (struct heap_request){.code = CALLER});
    else if (!allocates_for_heddle())
        library.free(block);
}
INTERCEPT_AS(free, cfree);
INTERCEPT_AS(free, free_sized);
INTERCEPT_AS(free, free_aligned_sized);

INTERCEPT(size_t, malloc_usable_size, void *block) {
    return !block ? 0 : is_from_library(block) ? library.malloc_usable_size(block) : heap_usable_size(block);
}

static void *reallocate(void *block, size_t size, uintptr_t code) {
    if (block ? is_from_library(block) : is_left_to_library()) return library.realloc(block, size);
    size_t kept = block ? heap_usable_size(block) : 0;
    // A sanitizer is to see a use of the old address.
    if (size && size <= kept && sanitizer_kind == SANITIZER_NONE) return heap_resize(block, size);
    void *moved = size || !block ? heap_allocate((struct heap_request){size, .code = code}) : NULL;
    if (moved && block) memcpy(moved, block, LESSER(kept, size));
    if (moved || !size) heap_free(block, (struct heap_request){.code = code});
    return moved;
}

INTERCEPT(void *, realloc, void *block, size_t size) { return reallocate(block, size, CALLER); }

// The C library's would call realloc, but a sanitizer's would not.
INTERCEPT(void *, reallocarray, void *block, size_t count, size_t size) {
    if (__builtin_mul_overflow(count, size, &size)) size = SIZE_MAX;
    void *(*volatile current)(void *, size_t) = realloc;
    return current == intercepted_realloc ? reallocate(block, size, CALLER) : current(block, size);
}

static void *allocate_aligned(size_t alignment, size_t size, uintptr_t code) {
    if (is_left_to_library()) return library.memalign(alignment, size);
    if (alignment & (alignment - 1) && alignment < SIZE_MAX / 2)
        alignment = (size_t)2 << (63 - __builtin_clzll(alignment));
    return heap_allocate((struct heap_request){size, alignment, .code = code});
}

INTERCEPT(void *, memalign, size_t alignment, size_t size) {
    return allocate_aligned(alignment, size, CALLER);
}
INTERCEPT_AS(memalign, aligned_alloc);
INTERCEPT(void *, valloc, size_t size) { return allocate_aligned(PAGE_BYTES, size, CALLER); }
INTERCEPT(void *, pvalloc, size_t size) {
    return allocate_aligned(PAGE_BYTES, round_up(size, PAGE_BYTES), CALLER);
}

INTERCEPT(int, posix_memalign, void **result, size_t alignment, size_t size) {
    if (alignment < sizeof(void *) || alignment & (alignment - 1)) return EINVAL;
    note_write(result, sizeof *result, CALLER);
    void *block = allocate_aligned(alignment, size, CALLER);
    if (block) *result = block;
    return block ? 0 : ENOMEM;
}
