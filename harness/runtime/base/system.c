// Finds the real functions, and wraps the system calls that the runtime needs for itself.
#include "base/system.h"

#include <dlfcn.h>
#include <limits.h>
#include <linux/futex.h>
#include <stdio.h>
#include <sys/mman.h>

// From runtime.ld.
extern struct real_function heddle_reals_begin[] __attribute__((visibility("hidden")));
extern struct real_function heddle_reals_end[] __attribute__((visibility("hidden")));

void *resolve_real_function(struct real_function *function) {
    // A preloaded runtime sits below the sanitizer of an unmodified program, and must not call back up.
    bool through_sanitizer = function->interceptor && sanitizer_kind != SANITIZER_NONE;
    function->address = through_sanitizer ? function->interceptor : dlsym(RTLD_NEXT, function->name);
    return function->address;
}

void resolve_real_functions(void) {
    for (struct real_function *function = heddle_reals_begin; function < heddle_reals_end; function++)
        if (!function->address && !resolve_real_function(function)) (void)dlerror();
}

void *reserve_memory(size_t size, bool shared) {
    int flags = MAP_ANONYMOUS | MAP_NORESERVE | (shared ? MAP_SHARED : MAP_PRIVATE);
    long address = system_call(SYS_mmap, 0, size, PROT_READ | PROT_WRITE, flags, -1, 0);
    if (address >= 0) return (void *)address;
    static const char message[] = "heddle: out of address space\n";
    system_call(SYS_write, 2, message, sizeof message - 1);
    leave_process(2);
}

void clear_memory(void *memory, size_t size) {
    enum { WORTH_A_SYSTEM_CALL = 4 << 20 };
    if (size < WORTH_A_SYSTEM_CALL) {
        memset(memory, 0, size);
        return;
    }
    uintptr_t begin = (uintptr_t)memory, end = begin + size;
    uintptr_t first_page = round_up(begin, PAGE_BYTES), last_page = round_down(end, PAGE_BYTES);
    memset(memory, 0, first_page - begin);
    system_call(SYS_madvise, first_page, last_page - first_page, MADV_DONTNEED);
    memset((void *)last_page, 0, end - last_page);
}

uint64_t digest_memory(uint64_t digest, struct range range) {
    uint64_t lanes[4] = {digest, 1, 2, 3}, words[4];
    uintptr_t at = range.begin;
    for (; at + sizeof words <= range.end; at += sizeof words) {
        memcpy(words, (const void *)at, sizeof words);
        for (size_t lane = 0; lane < 4; lane++) lanes[lane] = mix(lanes[lane], words[lane]);
    }
    digest = mix(mix(mix(lanes[0], lanes[1]), lanes[2]), lanes[3]);
    for (; at < range.end; at++) digest = mix(digest, *(const uint8_t *)at);
    return digest;
}

void futex_sleep(const void *word, uint32_t value, bool shared) {
    system_call(SYS_futex, word, shared ? FUTEX_WAIT : FUTEX_WAIT_PRIVATE, value);
}

void futex_wake(const void *word, bool shared) {
    system_call(SYS_futex, word, shared ? FUTEX_WAKE : FUTEX_WAKE_PRIVATE, INT_MAX);
}

void format_into(char *text, size_t size, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    LIBC(vsnprintf)(text, size, format, arguments);
    va_end(arguments);
}

void print_to(int descriptor, const char *format, ...) {
    char text[2048];
    va_list arguments;
    va_start(arguments, format);
    LIBC(vsnprintf)(text, sizeof text, format, arguments);
    va_end(arguments);
    system_call(SYS_write, descriptor, text, strlen(text));
}

void leave_process(int status) {
    for (;;) system_call(SYS_exit_group, status);
}
