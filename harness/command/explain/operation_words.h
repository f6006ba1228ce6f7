// What each operation is called in an explanation, and what part it plays there.
#ifndef HEDDLE_EXPLAIN_OPERATION_WORDS_H
#define HEDDLE_EXPLAIN_OPERATION_WORDS_H

#include "symbols/symbols.h"

enum role {
    ROLE_OTHER,
    ROLE_LOCK,  // takes, or gives up, a lock
    ROLE_SLEEP, // waits to be notified
    ROLE_NOTIFY,
    ROLE_MEMORY, // an atomic or plain access
};

struct operation_words {
    const char *verb;    // "wait on"
    const char *noun;    // "wait"
    const char *unnamed; // what it acts on, if that has no name: "a mutex". NULL if it acts on nothing
    enum role role;
};

// `operation` is below OPERATION_COUNT.
const struct operation_words *operation_words(unsigned operation);
// The library function that the user called, if `operation` is only a part of how that works; else NULL.
const char *enclosing_call(unsigned operation, const struct place *place);

#endif
