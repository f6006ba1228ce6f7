// Lists the state of a run for its snapshot, and undoes the rest.
#include "base/run_state.h"

// From runtime.ld.
LINKER_MARKER char heddle_run_state_begin[], heddle_run_state_end[], heddle_run_notes_end[],
    heddle_large_run_state_begin[], heddle_large_run_state_end[];
LINKER_MARKER struct run_state_part heddle_run_state_parts_begin[], heddle_run_state_parts_end[];

static struct undo *undos;

void ask_undo(struct undo *undo) {
    undo->is_asked = true;
    undo->next = undos;
    undos = undo;
}

void run_state_take_snapshot(range_visitor *keep) {
    for (; undos; undos = undos->next) undos->is_asked = false;
    keep((struct range){(uintptr_t)heddle_run_state_begin, (uintptr_t)heddle_run_notes_end});
    keep((struct range){(uintptr_t)heddle_large_run_state_begin, (uintptr_t)heddle_large_run_state_end});
    for (const struct run_state_part *part = heddle_run_state_parts_begin; part < heddle_run_state_parts_end;
         part++)
        keep(range_at(part->address, part->size));
}

struct range small_run_state(void) {
    return (struct range){(uintptr_t)heddle_run_state_begin, (uintptr_t)heddle_run_state_end};
}

void run_state_undo(void) {
    for (; undos; undos = undos->next) {
        undos->is_asked = false;
        undos->undo();
    }
}
