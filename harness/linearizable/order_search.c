// Wing and Gong's search (1993), in which each call takes effect as late as it can (Lowe, 2017).
#include "order_search.h"

static struct heddle_moment advance(const struct heddle_model *model, const void *state,
                                    struct heddle_moment at) {
    for (; at.mark < model->history->count; at.mark++) {
        struct heddle_mark mark = model->history->marks[at.mark];
        if (mark.kind != MARK_STARTED && !model->agrees(state, mark, at)) break;
        if (mark.kind == MARK_STARTED) at.started |= UINT64_C(1) << mark.call;
        if (mark.kind == MARK_STARTED || mark.kind == MARK_RETURNED) at.pending ^= UINT64_C(1) << mark.call;
    }
    return at;
}

bool heddle_find_order(const struct heddle_model *model, const void *state, struct heddle_moment at) {
    at = advance(model, state, at);
    if (at.mark == model->history->count) return true;
    // The call that is due most often takes effect just there.
    int due = model->history->marks[at.mark].call;
    uint64_t others = at.pending & ~(UINT64_C(1) << due);
    if (others != at.pending && model->tries(model, state, due, at)) return true;
    for (; others; others &= others - 1)
        if (model->tries(model, state, __builtin_ctzll(others), at)) return true;
    return false;
}
