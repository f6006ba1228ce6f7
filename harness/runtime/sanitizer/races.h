// What becomes of a data race, whether ThreadSanitizer has seen it or heddle's own search.
#ifndef HEDDLE_SANITIZER_RACES_H
#define HEDDLE_SANITIZER_RACES_H

#include "scheduler/run.h"

struct racing_access {
    struct event event;
    uintptr_t code;  // the innermost frame, which is the same whether or not calls are being recorded
    uint32_t moment; // in the trace, or 0 if that is not known
};

// Dooms the run, unless the race is known or excused.
void report_race(struct racing_access later, struct racing_access earlier, bool is_after_free);

// Races on this memory are harmless, for the life of the process.
void excuse_races(const volatile void *object, size_t size);
bool is_excused(uintptr_t address);

// What the C library keeps for a family of calls. A race on it is shown under this name.
struct hidden_state {
    char name[64];
};
#define HIDDEN_STATE(variable, name)                                                                         \
    static struct hidden_state variable __attribute__((section("heddle_hidden_states"))) = {name}

#endif
