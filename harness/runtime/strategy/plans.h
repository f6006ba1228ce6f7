// Two heuristics aim at particular operations. The worker keeps a profile of the program, and the mutator
// draws from it a plan that goes into the input.
#ifndef HEDDLE_STRATEGY_PLANS_H
#define HEDDLE_STRATEGY_PLANS_H

#include "strategy/input.h"

enum { MAX_WRITERS = 8, MAX_READERS = 512, MAX_CONSTRAINTS = 4 };
enum { MAX_FOCUS_PLACES = 24, MAX_FOCUS_THREADS = 200, FOCUS_COUNT = 8 };

// A place as plans name it. 0 stands for no place: the initial value of an object.
HOT uint32_t short_place(uintptr_t place) { return (uint32_t)(mix(0, place) >> 32) | 1; }

// A plan for reads-from is a few of these. Taking a lock counts as reading and writing it.
struct __attribute__((packed)) constraint {
    uint32_t reader, writer;
    uint32_t rivals[MAX_WRITERS]; // all the places that write what the reader reads
    uint8_t is_forbidden;
};

// The plan for SURW: the places that use one object, or none for all steps, and how often each thread did.
// It is cut short after the last thread that did.
struct __attribute__((packed)) focus {
    uint8_t place_count;
    uint32_t places[MAX_FOCUS_PLACES];
    uint16_t counts[MAX_FOCUS_THREADS]; // by id
};
_Static_assert(sizeof(struct focus) <= MAX_PLAN, "a focus is a plan");

struct profile {
    uint32_t reader_count, focus_count;
    struct reader_profile {
        uint32_t place, writer_count;
        uint32_t writers[MAX_WRITERS]; // the first is 0
        uint16_t seen, tried;          // bits by writer: it was read from; it was aimed at
    } readers[MAX_READERS];
    struct sized_focus {
        uint32_t size;
        struct focus focus;
    } foci[FOCUS_COUNT];
};

HOT bool operation_reads(uint8_t operation) {
    return operation == OP_LOAD || operation == OP_UPDATE || operation == OP_READ || operation == OP_LOCK ||
           operation == OP_TRY || operation == OP_READ_LOCK || operation == OP_WRITE_LOCK ||
           operation == OP_SEM_WAIT || operation == OP_WAIT || operation == OP_FUTEX_WAIT ||
           operation == OP_RECEIVE || operation == OP_INSPECT;
}

HOT bool operation_writes(uint8_t operation) {
    if (operation == OP_LOAD || operation == OP_READ || operation == OP_INSPECT) return false;
    return operation_reads(operation) || operation == OP_STORE || operation == OP_WRITE ||
           operation == OP_SEM_POST || operation == OP_SIGNAL || operation == OP_BROADCAST ||
           operation == OP_FUTEX_WAKE || operation == OP_SEND;
}

// plans.c. `plan` holds the `size` bytes of the parent's plan for the same strategy, and has room for
// MAX_PLAN. Returns the size of the new one.
size_t draw_plan(struct profile *profile, enum strategy_id strategy, uint8_t *plan, size_t size,
                 uint64_t *random);

// profile.c, in the worker.
struct thread;
void profile_begin(void);
void profile_step(const struct thread *thread, uint32_t last_writer);
void profile_end(struct profile *profile, uint64_t random);

#endif
