// The ways past heddle's own interceptors. Code inside the program must use these: a plain call to write()
// or mmap() would reach a model, or show the sanitizer an access that is not the program's.
#ifndef HEDDLE_BASE_SYSTEM_H
#define HEDDLE_BASE_SYSTEM_H

#include "base/host/sanitizer_symbols.h"
#include "base/host/x86_64.h"

#include <stdarg.h>
#include <sys/syscall.h>

// Returns minus the error number on failure, and leaves errno alone.
#define system_call(...) SYSTEM_CALL_PADDED(__VA_ARGS__, 0, 0, 0, 0, 0, 0, 0)
#define SYSTEM_CALL_PADDED(number, a, b, c, d, e, f, ...)                                                    \
    system_call_with(number,                                                                                 \
                     (const long[6]){(long)(a), (long)(b), (long)(c), (long)(d), (long)(e), (long)(f)})

struct real_function {
    void *address;
    const char *name;
    void *interceptor; // the sanitizer's, if it has one
};

void *resolve_real_function(struct real_function *function);
// Spares each forked run the look-ups.
void resolve_real_functions(void);

#define REAL_ADDRESS(name, interceptor)                                                                      \
    __extension__({                                                                                          \
        static struct real_function real                                                                     \
            __attribute__((section("heddle_reals"), aligned(8))) = {0, #name, interceptor};                  \
        real.address ? real.address : resolve_real_function(&real);                                          \
    })

#define REAL_FUNCTION(name, interceptor) ((__typeof__(&(name)))REAL_ADDRESS(name, interceptor))

// The C library's function, unseen by the sanitizer.
#define LIBC(name) REAL_FUNCTION(name, 0)

// What the program would have called without heddle: the sanitizer's interceptor, or else the C library's.
#define REAL(name)                                                                                           \
    __extension__({                                                                                          \
        DECLARE_SANITIZER_INTERCEPTOR(name);                                                                 \
        REAL_FUNCTION(name, SANITIZER_INTERCEPTOR(name));                                                    \
    })

// The same for a function that is not declared, and whose arguments and result are all words.
typedef long word_function(long, long, long, long, long, long);
#define REAL_WORDS(name)                                                                                     \
    __extension__({                                                                                          \
        DECLARE_SANITIZER_INTERCEPTOR(name);                                                                 \
        (word_function *)REAL_ADDRESS(name, SANITIZER_INTERCEPTOR(name));                                    \
    })

// Zeroed address space that costs nothing until it is touched. Forked runs share it if `shared`.
void *reserve_memory(size_t size, bool shared);
// The same at the zone's own address, if that is free.
void *reserve_zone(enum zone zone);
// Zeroes private memory, and gives its pages back if there are many.
void clear_memory(void *memory, size_t size);
uint64_t digest_memory(uint64_t digest, struct range range);

// heddle's own descriptors lie out of the program's way, just below this number.
enum { OWN_DESCRIPTORS = 64 };
int descriptor_ceiling(void);
bool is_own_descriptor(int descriptor);
// These return one of them, or minus an error number. The second closes the original, which may be an error.
int copy_descriptor_away(int descriptor);
int move_descriptor_away(long descriptor);
void close_own_descriptor(int descriptor);

void futex_sleep(const void *word, uint32_t value, bool shared);
void futex_wake(const void *word, bool shared);

__attribute__((format(printf, 3, 4))) void format_into(char *text, size_t size, const char *format, ...);
__attribute__((format(printf, 2, 3))) void print_to(int descriptor, const char *format, ...);
_Noreturn void leave_process(int status);

#endif
