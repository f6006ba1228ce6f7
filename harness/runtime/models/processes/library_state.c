// State that threads share inside the C library.
#include "models/model.h"

#include <stdlib.h>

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
