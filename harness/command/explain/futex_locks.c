// Takes a word's first value for "free", and the thread that last changed it from that for its holder.
#include "explain/futex_locks.h"

#include "support/allocation.h"

// Returns that thread's step, or NULL.
static const struct event *taking_of(const struct traced_run *run, const struct event *stuck) {
    const struct event *taking = NULL, *first = NULL;
    bool has_contended = false;
    FOR_EACH_EVENT (step, run) {
        if (step->kind != EVENT_STEP || step->object != stuck->object) continue;
        const struct event *atomic = result_of_step(run, step, EVENT_ATOMIC);
        if (!atomic || (step->operation != OP_UPDATE && step->operation != OP_STORE)) continue;
        if (!first && step->operation == OP_UPDATE) first = atomic;
        if (!first) continue;
        if (atomic->value == (int64_t)first->object)
            taking = NULL;
        else if (atomic->object == first->object && atomic->operation == OP_UPDATE)
            taking = step;
        has_contended |= step->thread == stuck->thread && step->operation == OP_UPDATE;
    }
    return has_contended && taking && taking->thread != stuck->thread ? taking : NULL;
}

static bool is_on_cycle(const struct traced_run *run, const struct event *const *takings, uint32_t start) {
    uint32_t thread = start;
    for (uint32_t length = 0; length < run->thread_count && run_thread(run, thread)->stuck; length++) {
        thread = takings[thread] ? takings[thread]->thread : run->threads[thread].stuck->other;
        if (thread == start) return true;
    }
    return false;
}

void find_holders_of_futex_locks(struct traced_run *run) {
    enum { MOST_THREADS = 256 };
    if (run->dropped || run->thread_count > MOST_THREADS) return;
    const struct event *takings[MOST_THREADS] = {0};
    for (uint32_t thread = 0; thread < run->thread_count; thread++) {
        const struct event *stuck = run->threads[thread].stuck;
        if (stuck && stuck->operation == OP_FUTEX_WAIT && stuck->other == NO_THREAD)
            takings[thread] = taking_of(run, stuck);
    }
    for (uint32_t thread = 0; thread < run->thread_count; thread++) {
        if (!takings[thread] || !is_on_cycle(run, takings, thread)) continue;
        struct event *hold = pool_allocate(run->pool, 1, sizeof *hold);
        *hold = *takings[thread];
        hold->kind = EVENT_ACQUIRE;
        hold->value = 0;
        struct traced_thread *holder = &run->threads[hold->thread];
        APPEND(holder->holds, holder->hold_count, hold);
        run->events[run->threads[thread].stuck - run->events].other = hold->thread;
    }
}
