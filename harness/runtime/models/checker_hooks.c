// The runtime's side of protocol/checker_calls.h.
#include "models/model.h"
#include "models/threads/posix_thread.h"

#define CHECKER_HOOK EXPORT
#include "protocol/checker_calls.h"

static const char real_order, left_behind;

// Under weak memory, one call comes before another only if it happens before it.
void heddle_harness_call_starts(void) {
    describe_plain_step();
    step(OP_POINT, &real_order, HERE);
    touch(NULL, true);
    if (rules->weak_memory) acquire(&real_order);
}

void heddle_harness_call_returns(void) {
    if (rules->weak_memory) release(&real_order);
}

static void leave_behind(void) { release(&left_behind); }

bool heddle_harness_await_end(pthread_t handle) {
    const struct thread *thread = thread_of(handle, "join");
    ask_for_rescue(true);
    do {
        describe_plain_step();
        step_at_gate(
            (struct gate){OP_JOIN, thread, thread, HERE, NO_DEADLINE, thread->is_finished, thread->id});
    } while (!thread->is_finished && awaits_rescue());
    ask_for_rescue(false);
    if (!thread->is_finished) on_other_threads(leave_behind);
    acquire(thread->is_finished ? (const void *)thread : &left_behind);
    return thread->is_finished;
}

static void trace_call(const struct checked_call *call) {
    char text[MESSAGE_SIZE], argument[32] = "";
    if (call->has_argument) format_into(argument, sizeof argument, "%ld", call->argument);
    format_into(text, sizeof text, "%.200s(%s)", call->name, argument);
    trace_append((struct event){.kind = EVENT_CALL,
                                .thread = thread_of(call->thread, "join")->id,
                                .other = NO_THREAD,
                                .stack = trace_frames(&(uintptr_t){(uintptr_t)call->function + 1}, 1),
                                .text = trace_text(text),
                                .object = (uint64_t)call->started << CALL_STARTED_SHIFT |
                                          (uint64_t)call->returned << CALL_RETURNED_SHIFT,
                                .value = call->result});
}

void heddle_harness_refute(const struct checked_call *calls, unsigned count, bool has_specification) {
    for (unsigned index = 0; run->is_tracing && index < count; index++) trace_call(&calls[index]);
    end_run(END_NOT_LINEARIZABLE, "no order of these calls, made one at a time%s, gives these results",
            has_specification ? " on the specification" : "");
}

void heddle_harness_refuse_subject(const char *reason, bool is_misuse) {
    end_run(is_misuse ? END_ERROR : END_UNSUPPORTED, "the subject of heddle_check_linearizable %s", reason);
}
