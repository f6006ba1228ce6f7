// From the addresses of another process to functions, lines and variables. Only local files are read.
#ifndef HEDDLE_SYMBOLS_SYMBOLS_H
#define HEDDLE_SYMBOLS_SYMBOLS_H

#include "protocol/channel.h"
#include "support/pool.h"

// Whose code a frame is. A stack is shown as the innermost of its frames that comes latest in this list.
enum owner {
    OWNER_RUNTIME,  // heddle's runtime and the sanitizers
    OWNER_STANDARD, // libc, the C++ library and libheddle
    OWNER_SYSTEM,   // any other library that is installed on the system
    OWNER_BINARY,   // the user's, with no source line
    OWNER_SOURCE,
};

// All but `file` is printable.
struct frame {
    const char *function; // without parameters; "" if unknown
    const char *label;    // "queue.c:39", or "queue+0x11a9"
    const char *file;     // NULL if unknown
    unsigned line, column;
    enum owner owner;
    const struct frame *caller; // the function that this one was inlined into
};

struct place {
    const struct frame **frames; // innermost first
    size_t count;
    const struct frame *user; // never NULL; its label is "" if the stack is empty
    const struct frame *call; // the library function that the user called there, or NULL
};

struct symbols;

// Results live as long as `pool`.
struct symbols *symbols_open(struct pool *pool, const struct status *status);
void symbols_close(struct symbols *symbols);
const struct frame *symbols_frame(struct symbols *symbols, uint64_t address);
// `stack` holds return addresses and ends with 0 or after `limit` of them.
const struct place *symbols_place(struct symbols *symbols, const uint64_t *stack, size_t limit);
// The static variable at `address`, such as "forks[2]" or "queue.lock", or NULL.
const char *symbols_variable(struct symbols *symbols, uint64_t address);
// Whether it is a static variable of the C or C++ library, or of one that is installed on the system.
bool symbols_is_library_data(struct symbols *symbols, uint64_t address);

#endif
