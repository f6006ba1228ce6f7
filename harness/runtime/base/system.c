// Finds the real functions, and wraps the system calls that the runtime needs for itself.
#include "base/system.h"

#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <linux/futex.h>
#include <stdio.h>
#include <sys/mman.h>
#include <sys/resource.h>

// From runtime.ld.
LINKER_MARKER struct real_function heddle_reals_begin[], heddle_reals_end[];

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

static void *reserve(uintptr_t wanted, size_t size, bool shared) {
    int flags = MAP_ANONYMOUS | MAP_NORESERVE | (shared ? MAP_SHARED : MAP_PRIVATE);
    long address = system_call(SYS_mmap, wanted, size, PROT_READ | PROT_WRITE, flags, -1, 0);
    if (address >= 0) return (void *)address;
    static const char message[] = "heddle: out of address space\n";
    system_call(SYS_write, 2, message, sizeof message - 1);
    leave_process(2);
}

void *reserve_memory(size_t size, bool shared) { return reserve(0, size, shared); }

void *reserve_zone(enum zone zone) {
    struct range range = zone_range(zone);
    void *memory = reserve(range.begin, range_size(range), false);
    system_call(SYS_madvise, memory, range_size(range), MADV_NOHUGEPAGE);
    return memory;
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

static uint64_t own_descriptors; // a bit for each, downwards from the ceiling

int descriptor_ceiling(void) {
    enum { USUAL_LIMIT = 1024 };
    static int ceiling;
    struct rlimit limit = {0};
    if (ceiling) return ceiling;
    system_call(SYS_getrlimit, RLIMIT_NOFILE, &limit);
    return ceiling = (int)LESSER(limit.rlim_cur, (rlim_t)USUAL_LIMIT);
}

static uint64_t bit_of_descriptor(long descriptor) {
    unsigned long depth = (unsigned long)(descriptor_ceiling() - 1 - descriptor);
    return depth < OWN_DESCRIPTORS ? UINT64_C(1) << depth : 0;
}

bool is_own_descriptor(int descriptor) { return own_descriptors & bit_of_descriptor(descriptor); }

int copy_descriptor_away(int descriptor) {
    long copy = system_call(SYS_fcntl, descriptor, F_DUPFD_CLOEXEC, descriptor_ceiling() - OWN_DESCRIPTORS);
    own_descriptors |= bit_of_descriptor(copy);
    if (copy < 0 || bit_of_descriptor(copy)) return (int)copy;
    system_call(SYS_close, copy);
    return -EMFILE;
}

int move_descriptor_away(long descriptor) {
    if (descriptor < 0) return (int)descriptor;
    int copy = copy_descriptor_away((int)descriptor);
    system_call(SYS_close, descriptor);
    return copy;
}

void close_own_descriptor(int descriptor) {
    own_descriptors &= ~bit_of_descriptor(descriptor);
    system_call(SYS_close, descriptor);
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
