// Records the outcome of a run, and leaves it.
#include "base/system.h"
#include "scheduler/carrier_contract.h"
#include "scheduler/scheduler_internal.h"
#include "scheduler/stack.h"

#include <signal.h>
#include <stdio.h>

static bool is_spoilt;

void spoil_process(void) { is_spoilt = true; }
bool is_process_spoilt(void) { return is_spoilt; }

static bool is_listed(const void *list, uint64_t signature) {
    const struct settings *settings = list;
    for (uint32_t index = 0; index < LESSER(settings->known_count, (uint32_t)MAX_KNOWN); index++)
        if (settings->known[index] == signature) return true;
    return false;
}

bool is_known_failure(uint64_t signature) {
    return is_known_after(&channel->delays, signature, is_listed, &channel->settings);
}

bool is_known_of_wait(const struct thread *thread, uint64_t fact) {
    return channel->settings.mode == MODE_SEARCH &&
           is_listed(&channel->settings, delayed_signature(fact, thread->place));
}

void note_giving_up(void) { pace.is_giving_up = true; }

void note_absent_feature(const char *name) {
    enum { STEPS_OF_A_REFUSAL = 4 };
    note_blind_spot(BLIND_FEATURE, name);
    pace.refusal = (struct refusal){self, self->steps + STEPS_OF_A_REFUSAL, name};
}

// The program would have done well enough on a kernel that has the feature.
static bool lacks_fallback(void) {
    return UNLIKELY(pace.refusal.thread) && pace.refusal.thread == self && self->steps <= pace.refusal.until;
}

uint64_t failure_signature(enum ending ending, uint64_t detail) { return scramble(mix(ending, detail)); }

void set_outcome(enum ending ending, uint64_t detail, const char *message) {
    if (UNLIKELY(run->is_probing)) end_probe(true);
    bool gives_up = ending == END_ASSERTION || ending == END_EXIT_STATUS || ending == END_CRASH;
    channel->delays.may_be_watchdog = UNLIKELY(gives_up) && self && !runs_by_itself() && may_be_watchdog();
    if (channel->delays.may_be_watchdog && !will_hurry_be_judged()) {
        ending = END_LIMIT;
        message = AFTER_A_HURRIED_WAIT;
    }
    char lack[MESSAGE_SIZE];
    if (UNLIKELY(gives_up) && lacks_fallback()) {
        ending = END_UNSUPPORTED;
        format_into(lack, sizeof lack, "the program cannot do without %s, which is not modelled",
                    pace.refusal.feature);
        message = lack;
    }
    channel->delays.failing_thread = self ? self->id : NO_THREAD;
    channel->delays.run_time = run->now;
    // The handler of a watchdog's alarm may do anything on its way out.
    bool is_in_handler = self && self->handler_depth;
    channel->delays.has_given_up =
        pace.is_giving_up || is_in_handler || ending == END_ASSERTION || ending == END_EXIT_STATUS;
    struct outcome *outcome = &channel->outcome;
    outcome->ending = ending;
    outcome->signature = failure_signature(ending, detail);
    size_t length = *message ? LESSER(strlen(message), sizeof outcome->message - 1) : 0;
    if (length) memcpy(outcome->message, message, length);
    outcome->message[length] = '\0';
}

// gdb catches this signal and keeps it from the program. It would announce a trap.
void stop_for_debugger(void) {
    system_call(SYS_tgkill, system_call(SYS_getpid), system_call(SYS_gettid), SIGPWR);
}

void leave_run(void) {
    channel->outcome.steps = run->steps + run->steps_of_relatives;
    if (UNLIKELY(channel->outcome.ending != END_PASSED || channel->causes.count)) weigh_causes();
    channel->outcome.fingerprint = pace.fingerprint;
    observe_end();
    if (UNLIKELY(channel->settings.debug) && channel->outcome.ending != END_PASSED && ends_whole_run() &&
        !run->is_doomed)
        stop_for_debugger();
    carrier_leave();
}

void abandon_run(void) {
    if (!run->is_doomed) set_outcome(END_PASSED, 0, "");
    channel->outcome.code = rules->expect_exit;
    leave_run();
}

void doom_run(void) {
    own_run.is_doomed = true;
    run_review_watch();
    if (channel->settings.debug) stop_for_debugger();
}

static _Noreturn void end_with(enum ending ending, struct event fault, uint64_t signature, const char *format,
                               va_list arguments) {
    if (run->is_doomed && !run->is_probing) leave_run();
    char message[MESSAGE_SIZE];
    LIBC(vsnprintf)(message, sizeof message, format, arguments);
    set_outcome(ending, signature, message);
    if (run->is_tracing) trace_append(fault);
    leave_run();
}

static struct event own_fault(const void *object, uint32_t other) {
    return (struct event){.kind = EVENT_FAULT,
                          .thread = self ? self->id : NO_THREAD,
                          .other = other,
                          .stack = run->is_tracing ? trace_stack() : 0,
                          .object = (uintptr_t)object};
}

// Where a limit is passed is a matter of chance.
static uint64_t own_signature(enum ending ending) {
    return ending_is_finding(ending) ? stack_signature() : 0;
}

void end_run(enum ending ending, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    end_with(ending, own_fault(NULL, NO_THREAD), own_signature(ending), format, arguments);
}

void end_run_at(enum ending ending, const void *object, uint32_t other, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    end_with(ending, own_fault(object, other), own_signature(ending), format, arguments);
}

void end_run_for(const struct thread *waiter, enum ending ending, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    struct event fault = {.kind = EVENT_FAULT,
                          .operation = waiter->wait ? (uint8_t)waiter->wait->operation : waiter->operation,
                          .thread = waiter->id,
                          .other = self->id,
                          .stack = waiter->stack,
                          .object = (uintptr_t)waiter->object};
    end_with(ending, fault, waiter->place, format, arguments);
}
