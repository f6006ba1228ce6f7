// Infers the holders of locks from the steps of a run.
#include "explain/hidden_holders.h"

#include "support/allocation.h"

// Takes a word's first value for "free", and the thread that last changed it from that for its holder.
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

static void find_holders_of_futex_locks(struct traced_run *run) {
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

static void find_queued_writer(const struct traced_run *run, struct event *reader) {
    FOR_EACH_EVENT (writer, run)
        if (writer->kind == EVENT_STUCK && writer->operation == OP_WRITE_LOCK &&
            writer->object == reader->object)
            reader->other = writer->thread;
}

void find_hidden_holders(struct traced_run *run) {
    for (struct event *event = run->events; event < run->end; event++)
        if (event->kind == EVENT_STUCK && event->operation == OP_READ_LOCK && event->other == NO_THREAD)
            find_queued_writer(run, event);
    find_holders_of_futex_locks(run);
}
