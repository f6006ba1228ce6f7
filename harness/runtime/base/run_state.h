// The runtime's own variables that belong to a run. Like the program's, they are put back before each run as
// they were at the snapshot. All the others last as long as the process.
#ifndef HEDDLE_RUN_STATE_H
#define HEDDLE_RUN_STATE_H

#include "base/common.h"

// For small variables, which lie together and are copied in one piece. The exhaustive search hashes them: two
// runs are in the same state only if these are equal.
#define RUN_STATE __attribute__((used, section("heddle_run_state")))
// The same for counts and records, which are no part of that comparison.
#define RUN_NOTES __attribute__((used, section("heddle_run_notes")))

// For large ones, which cost nothing until a run writes them.
#define LARGE_RUN_STATE __attribute__((used, section("heddle_large_run_state")))

// For an array by thread that is too large to copy. This puts back the main thread's element, which is the
// only one in use at the snapshot. The array's owner clears the others.
struct run_state_part {
    const void *address;
    size_t size;
};
#define PART_OF_RUN_STATE(name, lvalue)                                                                      \
    __attribute__((used, section("heddle_run_state_parts"),                                                  \
                   aligned(8))) static struct run_state_part name = {&(lvalue), sizeof(lvalue)}

// Asks for `undo` to be called once when this run is over, before any memory is put back. It is for what a
// copy cannot restore. Whatever was asked before the snapshot is dropped.
struct undo {
    void (*undo)(void);
    struct undo *next;
    bool is_asked;
};
void ask_undo(struct undo *undo);
#define UNDO_AFTER_RUN(function)                                                                             \
    do {                                                                                                     \
        static struct undo undo_entry = {.undo = (function)};                                                \
        if (!undo_entry.is_asked) ask_undo(&undo_entry);                                                     \
    } while (0)

// For the carrier.
typedef void range_visitor(struct range range);
void run_state_take_snapshot(range_visitor *keep);
void run_state_undo(void);
// All that is marked RUN_STATE.
struct range small_run_state(void);

#endif
