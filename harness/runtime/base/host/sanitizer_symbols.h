// All that the runtime assumes about the sanitizers' own libraries. cmake/clang.cmake looks for each symbol
// that is named here in those libraries, and stops the build if one is missing.
#ifndef HEDDLE_BASE_HOST_SANITIZER_SYMBOLS_H
#define HEDDLE_BASE_HOST_SANITIZER_SYMBOLS_H

#include "base/common.h"

// Which one is linked. Its file in sanitizer/ defines this.
extern const enum sanitizer_kind { SANITIZER_NONE, SANITIZER_THREAD, SANITIZER_ADDRESS } sanitizer_kind;

// The sanitizer's own wrapper of a function, such as __interceptor_malloc, or NULL.
#define SANITIZER_INTERCEPTOR(name) __interceptor_##name
#define DECLARE_SANITIZER_INTERCEPTOR(name) extern char __interceptor_##name[] __attribute__((weak))

// ThreadSanitizer
// The program's own calls of these two are wrapped.
__attribute__((weak, visibility("default"))) void
__tsan_acquire(const void *token) __asm__("__real___tsan_acquire");
__attribute__((weak, visibility("default"))) void
__tsan_release(const void *token) __asm__("__real___tsan_release");
void __tsan_read_range_pc(const void *address, size_t size, uintptr_t code);
void __tsan_write_range_pc(const void *address, size_t size, uintptr_t code);
void __tsan_read1_pc(const void *address, uintptr_t code);
void *__tsan_get_current_fiber(void);
void *__tsan_create_fiber(unsigned flags);
void __tsan_switch_to_fiber(void *fiber, unsigned flags);
void __tsan_flush_memory(void);
void __tsan_init(void);
// What its own malloc and free call.
void tell_of_allocation(void *fiber, uintptr_t code, uintptr_t block, size_t size,
                        bool writes) __asm__("_ZN6__tsan11OnUserAllocEPNS_11ThreadStateEmmmb");
void tell_of_free(void *fiber, uintptr_t code, uintptr_t block,
                  bool writes) __asm__("_ZN6__tsan10OnUserFreeEPNS_11ThreadStateEmmb");
uintptr_t __tsan_testonly_shadow_stack_current_size(void);
int __tsan_get_report_data(const void *report, const char **description, int *count, int *stack_count,
                           int *access_count, int *location_count, int *mutex_count, int *thread_count,
                           int *unique_count, uintptr_t *sleep_frames, size_t capacity);
int __tsan_get_report_mop(const void *report, size_t index, int *thread, uintptr_t *address, int *size,
                          int *writes, int *is_atomic, uintptr_t *frames, size_t capacity);
int __tsan_get_report_loc(const void *report, size_t index, const char **type, uintptr_t *address,
                          uintptr_t *start, size_t *size, int *thread, int *descriptor, int *is_suppressable,
                          uintptr_t *frames, size_t capacity);
// __tsan::OnReport, which the runtime replaces.
#define REPORT_HOOK_SYMBOL "_ZN6__tsan8OnReportEPKNS_10ReportDescEb"

// AddressSanitizer
void __sanitizer_start_switch_fiber(void **fake_stack, const void *bottom, size_t size);
void __sanitizer_finish_switch_fiber(void *fake_stack, const void **old_bottom, size_t *old_size);
void __asan_unpoison_memory_region(const void *address, size_t size);
void __asan_handle_no_return(void);
void __asan_init(void);
void __asan_get_shadow_mapping(size_t *scale, size_t *offset);
enum { SHADOW_GRANULE = 8, SHADOW_OF_REDZONE = 0xfa, SHADOW_OF_FREED = 0xfd };
// A page of counters, a byte for each frame, and a stretch for each size of frame.
static inline size_t size_of_fake_stack(const void *fake_stack) {
    enum { FRAME_SIZES = 11, HEAD_BYTES = 4096, BYTES_PER_FLAG = 32 };
    size_t stretch = (size_t)1 << ((const size_t *)fake_stack)[FRAME_SIZES];
    return HEAD_BYTES + stretch / BYTES_PER_FLAG + FRAME_SIZES * stretch;
}
void *__asan_get_current_fake_stack(void);
void *__asan_addr_is_in_fake_stack(void *fake_stack, uintptr_t address, uintptr_t *begin, uintptr_t *end);
int __asan_address_is_poisoned(const void *address);
void __asan_report_error(uintptr_t code, void *frame, void *stack, const void *address, int writes,
                         size_t size);
const char *__asan_get_report_description(void);
uintptr_t __asan_get_report_address(void);
int __asan_get_report_access_type(void);
size_t __asan_get_report_access_size(void);

#endif
