// Linearisability, for calls that wait. A call makes its step at some moment between its start and its
// return, and there either finishes or joins the waiters. A waiter is finished by another call's step, or
// gives up.
#include "history.h"

#include "../../../harness/linearizable/order_search.h"

#include <stdio.h>

enum phase { NOT_BEGUN, WAITING, FINISHED };

static struct call calls[MAX_CALLS];
static int call_count;
static struct heddle_history history;
static const struct target *judged;
static int written[MAX_CALLS][2]; // 8 bytes each: ThreadSanitizer remembers few accesses to any 8 bytes

static void write_for_observers(int id) { written[id][0] = id + 1; }

void observe(int id) { assert(id >= 0 && id < MAX_CALLS && written[id][0] == id + 1); }

#pragma clang attribute push(__attribute__((no_sanitize("thread", "coverage"))), apply_to = function)

static void add_mark(struct heddle_mark mark) {
    assert(history.count < HEDDLE_MAX_MARKS);
    history.marks[history.count++] = mark;
}

const struct call *history_start(int thread, struct plan plan, enum form form) {
    struct call *call = &calls[call_count];
    call->id = call_count++;
    call->thread = thread;
    call->operation = plan.operation;
    call->argument = plan.argument;
    call->form = form;
    add_mark((struct heddle_mark){MARK_STARTED, call->id});
    write_for_observers(call->id);
    return call;
}

void history_return(int id, struct outcome outcome) {
    calls[id].has_returned = true;
    calls[id].status = outcome.status;
    calls[id].result = outcome.result;
    add_mark((struct heddle_mark){MARK_RETURNED, id});
}

void history_has_begun(int id) { add_mark((struct heddle_mark){MARK_HAS_BEGUN, id}); }

void history_quiet(void) { add_mark((struct heddle_mark){MARK_QUIET, 0}); }

bool history_overlaps_another(const struct call *call) {
    int under_way = 0;
    for (int index = 0; index < history.count; index++) {
        bool is_own = history.marks[index].call == call->id;
        if (history.marks[index].kind == MARK_STARTED && !is_own && history.marks[index].call > call->id)
            return true;
        if (history.marks[index].kind == MARK_STARTED && is_own && under_way > 0) return true;
        if (history.marks[index].kind == MARK_RETURNED && is_own) break;
        under_way +=
            (history.marks[index].kind == MARK_STARTED) - (history.marks[index].kind == MARK_RETURNED);
    }
    return false;
}

int history_call_count(void) { return call_count; }

const struct call *history_call(int id) { return &calls[id]; }

static bool is_among(const struct call *call, unsigned operations) {
    return call->operation != STOP_OPERATION && operations >> call->operation & 1;
}

void observe_if_only(int count, unsigned operations) {
    int started = call_count;
    for (int id = 0; id < started; id++) count -= is_among(&calls[id], operations);
    for (int id = 0; id < started && count == 0; id++)
        if (is_among(&calls[id], operations)) observe(id);
}

static void stop_waiting(struct state *state, int id) {
    uint8_t kept = 0;
    for (int index = 0; index < state->waiting_count; index++)
        if (state->waiting[index] != id) state->waiting[kept++] = state->waiting[index];
    state->waiting_count = kept;
}

void model_finish(struct state *state, const struct call *call, int status, int result) {
    if (!call->has_returned || call->status != status || call->result != result) state->contradicted = true;
    stop_waiting(state, call->id);
    state->phases[call->id] = FINISHED;
}

static void give_up(struct state *state, const struct call *call, int status) {
    if (judged->withdraw) judged->withdraw(state, call);
    model_finish(state, call, status, 0);
}

void model_wait(struct state *state, const struct call *call) {
    if (call->form == FORM_TRY) {
        give_up(state, call, EAGAIN);
    } else if (state->phases[call->id] != WAITING) {
        state->phases[call->id] = WAITING;
        state->waiting[state->waiting_count++] = (uint8_t)call->id;
    }
}

void model_finish_all(struct state *state, int status) {
    while (state->waiting_count > 0) model_finish(state, model_waiter(state, 0), status, 0);
}

int model_any(struct state *state, int count) {
    int option = state->option % count;
    state->option /= count;
    state->option_count *= count;
    return option;
}

const struct call *model_waiter(const struct state *state, int index) {
    return index < state->waiting_count ? &calls[state->waiting[index]] : NULL;
}

const struct call *model_first(const struct state *state, int operation) {
    for (int index = 0; index < state->waiting_count; index++)
        if (model_waiter(state, index)->operation == operation) return model_waiter(state, index);
    return NULL;
}

static struct state after_step(const struct state *state, const struct call *call, int option) {
    struct state next = *state;
    next.option = option;
    next.option_count = 1;
    if (call->operation == STOP_OPERATION)
        model_finish(&next, call, 0, 0);
    else if (call->form == FORM_INVALID)
        model_finish(&next, call, EINVAL, 0);
    else
        judged->model(&next, call);
    return next;
}

static bool can_retry(const struct state *state, const struct call *call) {
    return judged->waiters_retry && after_step(state, call, 0).phases[call->id] == FINISHED;
}

// `pending` has a bit for each call that has started and not returned.
static bool is_quiet(const struct state *state, uint64_t pending, bool stopped) {
    for (int id = 0; id < call_count; id++) {
        if (!(pending >> id & 1)) continue;
        bool may_stay = calls[id].form == FORM_BLOCKING || (calls[id].form == FORM_STOPPABLE && !stopped);
        if (judged->is_held_up && judged->is_held_up(state, &calls[id], !may_stay)) continue;
        if (state->phases[id] != WAITING || !may_stay || can_retry(state, &calls[id])) return false;
    }
    return true;
}

static bool is_stop_requested(struct heddle_moment at) {
    for (int id = 0; id < call_count; id++)
        if (at.started >> id & 1 && calls[id].operation == STOP_OPERATION) return true;
    return false;
}

static bool agrees(const void *given, struct heddle_mark mark, struct heddle_moment at) {
    const struct state *state = given;
    if (mark.kind == MARK_QUIET) return is_quiet(state, at.pending, is_stop_requested(at));
    return mark.kind == MARK_RETURNED ? state->phases[mark.call] == FINISHED
                                      : state->phases[mark.call] != NOT_BEGUN;
}

static bool explains(const struct heddle_model *model, const struct state *state, struct heddle_moment at) {
    return !state->contradicted && heddle_find_order(model, state, at);
}

static bool tries(const struct heddle_model *model, const void *given, int id, struct heddle_moment at) {
    const struct state *state = given;
    const struct call *call = &calls[id];
    bool waiting = state->phases[id] == WAITING;
    if (waiting && (call->status == ETIMEDOUT || (call->status == ECANCELED && is_stop_requested(at)))) {
        struct state next = *state;
        give_up(&next, call, call->status);
        if (explains(model, &next, at)) return true;
    }
    if (state->phases[id] == FINISHED || (waiting && !judged->waiters_retry)) return false;
    for (int option = 0, option_count = 1; option < option_count; option++) {
        struct state next = after_step(state, call, option);
        option_count = next.option_count;
        if (next.phases[id] != state->phases[id] && explains(model, &next, at)) return true;
    }
    return false;
}

static void print_history(void) {
    for (int index = 0; index < history.count; index++) {
        const struct call *call = &calls[history.marks[index].call];
        if (history.marks[index].kind == MARK_STARTED)
            fprintf(stderr, "call %d starts in thread %d: operation %d, argument %d, form %d\n", call->id,
                    call->thread, call->operation, call->argument, call->form);
        if (history.marks[index].kind == MARK_RETURNED)
            fprintf(stderr, "call %d returns: status %d, result %d\n", call->id, call->status, call->result);
        if (history.marks[index].kind == MARK_HAS_BEGUN)
            fprintf(stderr, "call %d has made its step\n", call->id);
        if (history.marks[index].kind == MARK_QUIET) fprintf(stderr, "no thread can run\n");
    }
}

void history_judge(const struct target *target) {
    judged = target;
    bool model_allows_history =
        explains(&(struct heddle_model){&history, agrees, tries}, &target->start, (struct heddle_moment){0});
    if (!model_allows_history) print_history();
    assert(model_allows_history);
}

#pragma clang attribute pop
