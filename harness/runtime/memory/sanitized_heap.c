// What a sanitizer would otherwise allocate from its own heap: C++'s new and delete, and copies of strings.
// Only programs with a sanitizer have this file.
#include "base/intercept.h"
#include "base/system.h"
#include "memory/heap.h"

#include <stdlib.h>

__attribute__((used,
               section(".preinit_array"))) static void (*tell_sanitizer_first)(void) = heap_tell_sanitizer;

// A program may replace some forms, and the C++ library's other forms then lead to those.
#define BASIC_FORMS(X)                                                                                       \
    X(_Znwm)                                                                                                 \
    X(_Znam)                                                                                                 \
    X(_ZnwmSt11align_val_t)                                                                                  \
    X(_ZnamSt11align_val_t) X(_ZdlPv) X(_ZdaPv) X(_ZdlPvSt11align_val_t) X(_ZdaPvSt11align_val_t)

static bool are_forms_replaced(void);

static void *allocate(struct heap_request request, bool throws) {
    for (;;) {
        void *block = heap_allocate(request);
        if (block || !throws) return block;
        void (*handler)(void) = get_new_handler ? get_new_handler() : NULL;
        if (!handler && throw_bad_alloc) throw_bad_alloc();
        if (!handler) abort();
        handler();
    }
}

#define FORM(symbol, action)                                                                                 \
    INTERCEPT(void *, symbol, long first, long second, long third) {                                         \
        if (UNLIKELY(are_forms_replaced()) && REAL_WORDS_OF_LIBRARY(symbol))                                 \
            return (void *)REAL_WORDS_OF_LIBRARY(symbol)(first, second, third, 0, 0, 0);                     \
        action;                                                                                              \
    }
#define REAL_WORDS_OF_LIBRARY(symbol) ((word_function *)REAL_ADDRESS(symbol, 0))
#define NEW(symbol, how, aligned, throws)                                                                    \
    FORM(symbol, return allocate(                                                                            \
                     (struct heap_request){(size_t)first, (size_t)(aligned), how, .code = CALLER}, throws))
#define DELETE(symbol, how, bytes)                                                                           \
    FORM(symbol,                                                                                             \
         heap_free((void *)first, (struct heap_request){(size_t)(bytes), .form = (how), .code = CALLER});    \
         return NULL)
#define FORMS(new, delete, how)                                                                              \
    NEW(new, how, 0, true)                                                                                   \
    NEW(new##RKSt9nothrow_t, how, 0, false)                                                                  \
    NEW(new##St11align_val_t, how, second, true)                                                             \
    NEW(new##St11align_val_tRKSt9nothrow_t, how, second, false)                                              \
    DELETE(delete, how, 0)                                                                                   \
    DELETE(delete##m, how, second)                                                                           \
    DELETE(delete##RKSt9nothrow_t, how, 0)                                                                   \
    DELETE(delete##St11align_val_t, how, 0)                                                                  \
    DELETE(delete##mSt11align_val_t, how, second)                                                            \
    DELETE(delete##St11align_val_tRKSt9nothrow_t, how, 0)
FORMS(_Znwm, _ZdlPv, FORM_NEW)
FORMS(_Znam, _ZdaPv, FORM_NEW_ARRAY)

static bool are_forms_replaced(void) {
#define IS_REPLACED(symbol) || (void *)exported_##symbol != (void *)intercepted_##symbol
    return false BASIC_FORMS(IS_REPLACED);
}

// The sanitizer checks the text as it is measured.
static char *copy_text(const char *text, size_t length, uintptr_t code) {
    void *(*volatile current)(size_t) = malloc;
    extern __typeof__(malloc) intercepted_malloc;
    char *copy = current == intercepted_malloc
                     ? heap_allocate((struct heap_request){length + 1, .code = code})
                     : current(length + 1);
    if (copy) ((char *)memcpy(copy, text, length))[length] = '\0';
    return copy;
}

INTERCEPT(char *, strdup, const char *text) { return copy_text(text, REAL(strlen)(text), CALLER); }
INTERCEPT_AS(strdup, __strdup);
INTERCEPT(char *, strndup, const char *text, size_t most) {
    return copy_text(text, REAL(strnlen)(text, most), CALLER);
}
INTERCEPT_AS(strndup, __strndup);
