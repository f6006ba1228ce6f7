// heddle_check_linearizable: picks the calls and makes them.
//
// Every place for a call has one pick, whose default is no call. So a schedule with fewer picks has fewer
// calls, and to drop one leaves the others as they are.
#define _GNU_SOURCE
#include "round_of_calls.h"

#include <heddle/harness.h>
#include <stdlib.h>

enum { USUAL_COUNT = 3, MAX_THREADS = 8, MAX_OPERATIONS = 64, MAX_PICK = 8191 };

struct script {
    struct heddle_round *round;
    pthread_t thread;
    unsigned count;
    struct planned_call {
        unsigned operation, argument;
    } calls[MAX_CHECKED_CALLS / 2];
};

// It is never freed once a thread has stayed in a call.
struct check {
    struct heddle_round round;
    struct script before, side_by_side[MAX_THREADS], after;
};

static unsigned count_or_usual(unsigned count) {
    return count == HEDDLE_NO_CALLS ? 0 : count ? count : USUAL_COUNT;
}

static const char *flaw_of_operations(const struct heddle_subject *subject) {
    if (!subject || !subject->create) return "has no `create`";
    if (!subject->operations || !subject->operation_count) return "has no operations";
    for (unsigned index = 0; index < subject->operation_count; index++)
        if (!subject->operations[index].name || !subject->operations[index].call)
            return "has an operation with no `name` or no `call`";
    return NULL;
}

static const char *flaw_of(const struct heddle_subject *subject) {
    if (flaw_of_operations(subject)) return flaw_of_operations(subject);
    const struct heddle_subject *specification = subject->specification;
    if (specification &&
        (flaw_of_operations(specification) || specification->operation_count != subject->operation_count))
        return "has a specification that lacks `create` or one of its operations";
    uint64_t threads = count_or_usual(subject->threads), each = count_or_usual(subject->calls_per_thread),
             before = count_or_usual(subject->calls_before), after = count_or_usual(subject->calls_after);
    if (subject->operation_count > MAX_OPERATIONS) return "has more than 64 operations";
    if (threads > MAX_THREADS) return "asks for more than 8 threads";
    if (threads * each + before + after > MAX_CHECKED_CALLS / 2) return "asks for more than 32 calls in all";
    for (unsigned index = 0; subject->only_thread && index < subject->operation_count; index++)
        if (subject->only_thread[index] > threads)
            return "keeps an operation for a thread that it does not have";
    return NULL;
}

static bool may_call(const struct heddle_subject *subject, unsigned operation, unsigned thread) {
    return !thread || !subject->only_thread || !subject->only_thread[operation] ||
           subject->only_thread[operation] == thread;
}

static unsigned arguments_of(const struct heddle_operation *operation) {
    return operation->arguments ? operation->arguments : 1;
}

// So that the operations are about equally likely, one with few arguments has each of them several times. Of
// very many, some are spread over the range.
static unsigned options_for(const struct heddle_subject *subject, unsigned operation, unsigned thread) {
    unsigned own = arguments_of(&subject->operations[operation]), widest = 1,
             most = MAX_PICK / subject->operation_count;
    for (unsigned index = 0; index < subject->operation_count; index++)
        if (arguments_of(&subject->operations[index]) > widest)
            widest = arguments_of(&subject->operations[index]);
    if (widest > most) widest = most;
    return !may_call(subject, operation, thread) ? 0 : own > widest ? widest : widest / own * own;
}

// `thread` is 0 for one that runs alone.
static void pick_calls(struct script *script, struct heddle_round *round, unsigned most, unsigned thread) {
    const struct heddle_subject *subject = round->subject;
    unsigned options = 0;
    for (unsigned index = 0; index < subject->operation_count; index++)
        options += options_for(subject, index, thread);
    script->round = round;
    for (unsigned place = 0; place < count_or_usual(most); place++) {
        unsigned pick = heddle_pick(options + 1), operation = 0;
        if (!pick--) continue;
        for (; pick >= options_for(subject, operation, thread); operation++)
            pick -= options_for(subject, operation, thread);
        uint64_t own = arguments_of(&subject->operations[operation]),
                 tried = options_for(subject, operation, thread);
        uint64_t argument = own > tried ? pick * (own - 1) / (tried - 1) : pick % own;
        script->calls[script->count++] = (struct planned_call){operation, (unsigned)argument};
    }
}

static uint8_t add_mark(struct heddle_round *round, struct heddle_mark mark) {
    round->history.marks[round->history.count++] = mark;
    return (uint8_t)round->history.count;
}

static void *make_calls(void *argument) {
    const struct script *script = argument;
    struct heddle_round *round = script->round;
    for (const struct planned_call *plan = script->calls; plan < script->calls + script->count; plan++) {
        const struct heddle_operation *operation = &round->subject->operations[plan->operation];
        heddle_harness_call_starts();
        int number = (int)round->count++;
        struct checked_call *call = &round->calls[number];
        round->operations[number] = plan->operation;
        *call = (struct checked_call){.name = operation->name,
                                      .function = operation->call,
                                      .thread = pthread_self(),
                                      .argument = plan->argument,
                                      .started = add_mark(round, (struct heddle_mark){MARK_STARTED, number}),
                                      .has_argument = operation->arguments};
        call->result = operation->call(round->object, call->argument);
        call->returned = add_mark(round, (struct heddle_mark){MARK_RETURNED, number});
        heddle_harness_call_returns();
    }
    return NULL;
}

// Returns whether all their calls have returned.
static bool follow(struct script *scripts, unsigned count, const char *name) {
    bool have_returned = true;
    for (unsigned index = 0; index < count; index++)
        scripts[index].thread = heddle_start_checking_thread(make_calls, &scripts[index], name);
    for (unsigned index = 0; index < count && have_returned; index++)
        have_returned = heddle_harness_await_end(scripts[index].thread);
    return have_returned;
}

static void join_all(const struct check *check) {
    pthread_join(check->before.thread, NULL);
    for (const struct script *script = check->side_by_side; script < check->side_by_side + MAX_THREADS;
         script++)
        if (script->thread) pthread_join(script->thread, NULL);
    if (check->after.thread) pthread_join(check->after.thread, NULL);
}

static bool is_right_to_block(struct heddle_round *round) {
    add_mark(round, (struct heddle_mark){MARK_QUIET, 0});
    bool is_explained = heddle_is_round_explained(round);
    round->history.count--;
    return is_explained;
}

void heddle_check_linearizable(const struct heddle_subject *subject) {
    const char *flaw = flaw_of(subject);
    struct check *check = flaw ? NULL : calloc(1, sizeof *check);
    if (!check) heddle_harness_refuse_subject(flaw ? flaw : "needs more memory than there is", true);
    struct heddle_round *round = &check->round;
    unsigned threads = count_or_usual(subject->threads);
    round->subject = subject;
    round->object = subject->create();
    pick_calls(&check->before, round, subject->calls_before, 0);
    for (unsigned index = 0; index < threads; index++)
        pick_calls(&check->side_by_side[index], round, subject->calls_per_thread, index + 1);
    pick_calls(&check->after, round, subject->calls_after, 0);
    bool have_returned = follow(&check->before, 1, "before") &&
                         follow(check->side_by_side, threads, "side by side") &&
                         follow(&check->after, 1, "after");
    if (have_returned && subject->destroy) subject->destroy(round->object);
    if (!have_returned && is_right_to_block(round)) return;
    if (have_returned && !heddle_is_round_explained(round))
        heddle_harness_refute(round->calls, round->count, subject->specification);
    if (!have_returned) heddle_note("made one at a time, the same calls would not block like this");
    // If a call is stuck, this ends the run as a deadlock or its like.
    join_all(check);
    free(check);
}
