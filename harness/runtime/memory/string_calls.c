// The C library's functions on memory and strings. The compiler also turns the copy of a structure into one
// of them. The sanitizers check them by themselves, so these only let them be steps and be searched for
// races.
#include "base/intercept.h"
#include "base/modules.h"
#include "memory/accesses.h"
#include "sanitizer/hooks.h"
#include "scheduler/observer_contract.h"

#include <errno.h>
#include <stdio.h>
#include <strings.h>

HOT bool is_examined(uintptr_t code) { return UNLIKELY(accesses_are_examined) && !is_runtime_code(code); }

// Each operand is a place of its own, within the instruction that calls.
static void reads(const void *from, size_t size, uintptr_t code) {
    examine_range(from, size, false, code - 1, false);
}
static void writes(const void *to, size_t size, uintptr_t code) {
    examine_range(to, size, true, code, false);
}

static void copies(const void *to, const void *from, size_t size, uintptr_t code) {
    if (from) examine_range(from, size, false, code - 1, true);
    examine_range(to, size, true, code, true);
}

static size_t text_size(const char *text, size_t limit) {
    return LESSER(LIBC(strnlen)(text, limit) + 1, limit);
}

static void copies_text(const char *to, const char *from, uintptr_t code) {
    reads(from, text_size(from, SIZE_MAX), code);
    writes(to, text_size(from, SIZE_MAX), code);
}

static void copies_and_pads(const char *to, const char *from, size_t limit, uintptr_t code) {
    reads(from, text_size(from, limit), code);
    writes(to, limit, code);
}

// The terminator comes on top of the limit.
static void appends(const char *to, const char *from, size_t limit, uintptr_t code) {
    reads(from, text_size(from, limit), code);
    if (limit) writes(to + strlen(to), LIBC(strnlen)(from, limit) + 1, code);
}

// The access comes before the call, so the text is measured first.
static void prints(const char *to, size_t room, const char *format, va_list arguments, uintptr_t code) {
    if (!room) return;
    int error = errno;
    va_list copy;
    va_copy(copy, arguments);
    int length = LIBC(vsnprintf)(NULL, 0, format, copy);
    va_end(copy);
    errno = error;
    writes(to, LESSER((size_t)GREATER(length, 0) + 1, room), code);
}

// Up to the first difference.
static void compares(const char *one, const char *other, size_t limit, bool is_text, uintptr_t code) {
    size_t size = 0;
    while (size < limit && one[size] == other[size] && (one[size] || !is_text)) size++;
    reads(one, LESSER(size + 1, limit), code);
    reads(other, LESSER(size + 1, limit), code - 1);
}

static void searches(const char *from, int byte, size_t limit, uintptr_t code) {
    const char *found = LIBC(memchr)(from, byte, limit);
    reads(from, found ? (size_t)(found - from) + 1 : limit, code);
}

static void offer_bytes(const void *one, size_t one_size, const void *other, size_t other_size,
                        uintptr_t code) {
    observe_operands(range_at(one, one_size), range_at(other, other_size), code);
}

static void offer_texts(const char *one, const char *other, size_t limit, uintptr_t code) {
    limit = LESSER(limit, (size_t)OPERAND_SIZE);
    offer_bytes(one, LIBC(strnlen)(one, limit), other, LIBC(strnlen)(other, limit), code);
}

// The real function is reached by a tail call, so that the sanitizer sees the program as its caller.
#define WRAP(type, name, arguments, examination, ...)                                                        \
    WRAP_COMPARISON(type, name, arguments, examination, (void)0, __VA_ARGS__)
#define WRAP_COMPARISON(type, name, arguments, examination, offer, ...)                                      \
    __attribute__((weak, visibility("default"))) type __real_##name(__VA_ARGS__);                            \
    EXPORT type __wrap_##name(__VA_ARGS__) {                                                                 \
        uintptr_t code = CALLER;                                                                             \
        if (is_examined(code)) examination;                                                                  \
        if (UNLIKELY(are_operands_wanted) && !is_runtime_code(code)) offer;                                  \
        return __real_##name arguments;                                                                      \
    }

// clang-format off
WRAP(void *, memcpy, (to, from, size), copies(to, from, size, code), void *to, const void *from, size_t size)
WRAP(void *, memmove, (to, from, size), copies(to, from, size, code), void *to, const void *from, size_t size)
WRAP(void *, memset, (to, byte, size), copies(to, NULL, size, code), void *to, int byte, size_t size)
WRAP_COMPARISON(int, memcmp, (one, other, size), compares(one, other, size, false, code),
     offer_bytes(one, size, other, size, code), const void *one, const void *other, size_t size)
WRAP_COMPARISON(int, bcmp, (one, other, size), compares(one, other, size, false, code),
     offer_bytes(one, size, other, size, code), const void *one, const void *other, size_t size)
WRAP(void *, memchr, (from, byte, size), searches(from, byte, size, code), const void *from, int byte, size_t size)
WRAP(size_t, strlen, (text), reads(text, text_size(text, SIZE_MAX), code), const char *text)
WRAP(size_t, strnlen, (text, limit), reads(text, text_size(text, limit), code), const char *text, size_t limit)
WRAP(char *, strdup, (text), reads(text, text_size(text, SIZE_MAX), code), const char *text)
WRAP(char *, strchr, (text, byte), searches(text, byte, text_size(text, SIZE_MAX), code), const char *text, int byte)
WRAP(char *, strrchr, (text, byte), reads(text, text_size(text, SIZE_MAX), code), const char *text, int byte)
WRAP_COMPARISON(int, strcmp, (one, other), compares(one, other, SIZE_MAX, true, code),
     offer_texts(one, other, SIZE_MAX, code), const char *one, const char *other)
WRAP_COMPARISON(int, strncmp, (one, other, limit), compares(one, other, limit, true, code),
     offer_texts(one, other, limit, code), const char *one, const char *other, size_t limit)
WRAP_COMPARISON(int, strcasecmp, (one, other), (void)0,
     offer_texts(one, other, SIZE_MAX, code), const char *one, const char *other)
WRAP_COMPARISON(int, strncasecmp, (one, other, limit), (void)0,
     offer_texts(one, other, limit, code), const char *one, const char *other, size_t limit)
WRAP_COMPARISON(char *, strstr, (text, part), (void)0,
     offer_texts(text, part, SIZE_MAX, code), const char *text, const char *part)
WRAP_COMPARISON(void *, memmem, (from, size, part, part_size), (void)0,
     offer_bytes(from, size, part, part_size, code), const void *from, size_t size, const void *part, size_t part_size)
WRAP(char *, strcpy, (to, from), copies_text(to, from, code), char *to, const char *from)
WRAP(char *, stpcpy, (to, from), copies_text(to, from, code), char *to, const char *from)
WRAP(char *, strncpy, (to, from, limit), copies_and_pads(to, from, limit, code),
     char *to, const char *from, size_t limit)
WRAP(char *, strcat, (to, from), appends(to, from, SIZE_MAX, code), char *to, const char *from)
WRAP(char *, strncat, (to, from, limit), appends(to, from, limit, code),
     char *to, const char *from, size_t limit)
WRAP(int, vsnprintf, (to, room, format, arguments), prints(to, room, format, arguments, code),
     char *to, size_t room, const char *format, va_list arguments)
// clang-format on

static int print_within(char *to, size_t room, const char *format, va_list arguments, uintptr_t code) {
    if (is_examined(code)) prints(to, room, format, arguments, code);
    return AS_CALLED_FROM(code, __real_vsnprintf(to, room, format, arguments));
}

static int print_whole(char *to, const char *format, va_list arguments, uintptr_t code) {
    if (is_examined(code)) prints(to, SIZE_MAX, format, arguments, code);
    return AS_CALLED_FROM(code, REAL(vsprintf)(to, format, arguments));
}

EXPORT int __wrap_snprintf(char *to, size_t room, const char *format, ...) {
    RETURN_WITH_ARGUMENTS(format, print_within(to, room, format, arguments, CALLER));
}

EXPORT int __wrap_sprintf(char *to, const char *format, ...) {
    RETURN_WITH_ARGUMENTS(format, print_whole(to, format, arguments, CALLER));
}
