// State that threads share inside the C library.
#include "models/model.h"

#include <stdlib.h>

// The C library allocates and frees under locks of its own, which ThreadSanitizer cannot see.
EXPORT __attribute__((weak)) const char *__tsan_default_suppressions(void) {
    return "called_from_lib:/libc.so\n";
}

// Drawing a number is no step, but the order matters to a search that skips schedules which it takes for
// equal.
static const char generators;

#define DRAWS(type, name)                                                                                    \
    INTERCEPT(type, name, void) {                                                                            \
        if (self) touch(&generators, true);                                                                  \
        return REAL(name)();                                                                                 \
    }

DRAWS(int, rand)
DRAWS(long, random)
DRAWS(long, lrand48)
DRAWS(long, mrand48)
DRAWS(double, drand48)
