// fork and its handlers. The child goes on with the one thread that forked: as a member of the run's family
// or, where that cannot be, as a program that runs by itself.
#include "base/run_state.h"
#include "carrier/carrier.h"
#include "carrier/fatal_signals.h"
#include "models/descriptors/outside.h"
#include "models/model.h"
#include "models/processes/children.h"
#include "models/processes/refusals.h"
#include "models/processes/relatives.h"
#include "models/signals/signals.h"
#include "models/time/timers.h"
#include "scheduler/order.h"
#include "scheduler/tracing.h"

#include <sched.h>
#include <unistd.h>

int __register_atfork(void (*before)(void), void (*in_parent)(void), void (*in_child)(void), void *module);

DECLARE_MODEL(_exit);

enum { BEFORE, IN_PARENT, IN_CHILD, MAX_HANDLERS = 1024 };

LARGE_RUN_STATE static struct fork_handlers {
    void (*call[3])(void);
    const void *module;
} handlers[MAX_HANDLERS];
RUN_STATE static size_t handler_count;

static bool is_child;
static uint32_t threads_at_fork, forker;
static char *warning; // shared with the children, under heddle

INTERCEPT(int, __register_atfork, void (*before)(void), void (*in_parent)(void), void (*in_child)(void),
          void *module) {
    if (is_runtime_code((uintptr_t)before) || is_runtime_code((uintptr_t)in_child))
        return LIBC(__register_atfork)(before, in_parent, in_child, module);
    if (handler_count == MAX_HANDLERS) return ENOMEM;
    handlers[handler_count++] = (struct fork_handlers){{before, in_parent, in_child}, module};
    return 0;
}

void drop_fork_handlers(const void *module) {
    for (size_t index = 0; index < handler_count; index++)
        if (handlers[index].module == module) handlers[index] = (struct fork_handlers){0};
}

static void call_handler(void (*handler)(void)) {
    if (handler) CALL_PROGRAM(handler, handler());
}

bool is_forked_child(void) { return is_child; }

bool is_left_in_parent(uint32_t id) { return id < threads_at_fork && id != forker; }

void warn_parent(const char *reason) {
    if (is_forked_child() && warning && !*warning) format_into(warning, MESSAGE_SIZE, "%s", reason);
}

void check_on_children(void) {
    if (!warning || !*warning || is_forked_child()) return;
    if (run->is_in_format_1)
        end_run(END_UNSUPPORTED, "in a child process, which format 1 does not schedule, %s", warning);
    end_run(END_UNSUPPORTED, "in a child process past the first %d, which heddle does not schedule, %s",
            FOLLOWED_MEMBERS, warning);
}

static void end_child(void) {
    const struct outcome *outcome = &channel->outcome;
    if (outcome->ending == END_PASSED || outcome->ending == END_EXIT_STATUS) leave_process(outcome->code);
    warn_parent(outcome->message);
    print_to(STDERR_FILENO, "heddle: in a child process: %s\n", outcome->message);
    leave_process(1);
}

static void become_child(void (*at_end)(void)) {
    threads_at_fork = run->thread_count;
    forker = self->id;
    carrier_adopt_child(at_end);
    keep_an_eye_outside();
    forget_children();
    forget_polls();
    forget_timers();
    discard_signals(UINT64_MAX);
    forget_real_signals();
}

static pid_t fork_outsider(void) {
    if (!warning && !runs_by_itself()) warning = reserve_memory(MESSAGE_SIZE, true);
    pid_t child = REAL(fork)();
    if (child > 0) add_child(child);
    if (child) return child;
    is_child = true;
    carrier_release_child();
    become_child(end_child);
    for (int signal = 1; signal < NSIG; signal++)
        if (is_fault_signal(signal)) mirror_signals(signal_bit(signal));
    return 0;
}

// What the other threads have done is the past of the child, and races with nothing in it.
static const char past_of_child;
static void add_to_past_of_child(void) { release(&past_of_child); }

// The sanitizer must not hear of it, or it would refuse the child any threads.
static pid_t fork_member(void) {
    on_other_threads(add_to_past_of_child);
    uint32_t number = add_member(true);
    member_at(number)->is_forked = true;
    member_at(number)->state = MEMBER_LIVE;
    trace_event((struct event){.kind = EVENT_FORK, .other = NO_THREAD, .value = number}, true);
    pid_t child = LIBC(_Fork)();
    if (child < 0) channel->family.count--;
    if (child > 0) member_at(number)->pid = child;
    if (child) return child;
    own_member = number;
    become_child(end_member);
    acquire(&past_of_child);
    // One that has ended has left its past for whoever joins it.
    for (uint32_t slot = 0; slot < run->slot_count; slot++) acquire(&threads[slot]);
    return 0;
}

static pid_t fork_with(size_t count, uintptr_t place) {
    bool is_followed = can_follow_child();
    prepare_for_child(is_followed);
    for (size_t index = count; index--;) call_handler(handlers[index].call[BEFORE]);
    step(OP_CHILD, NULL, place);
    // A signal that is sent to the child at once has to find it ready.
    uint64_t mask = swap_real_mask(UINT64_MAX);
    pid_t child = is_followed ? fork_member() : fork_outsider();
    int error = errno;
    swap_real_mask(mask);
    if (is_followed && child == 0) {
        await_turn();
        resume_after_turn();
        collect_real_signals();
    }
    for (size_t index = 0; index < count; index++)
        call_handler(handlers[index].call[child ? IN_PARENT : IN_CHILD]);
    if (is_followed && child > 0) after_starting_member();
    errno = error;
    return child;
}

INTERCEPT(pid_t, fork, void) { return self ? fork_with(handler_count, HERE) : REAL(fork)(); }

// POSIX lets vfork be a fork.
INTERCEPT(pid_t, _Fork, void) { return self ? fork_with(0, HERE) : LIBC(_Fork)(); }
INTERCEPT_AS(_Fork, vfork);

// Only the form that is a fork, as in a death test. The child stays on the stack that it has.
INTERCEPT(int, clone, int (*routine)(void *), void *stack, int flags, void *argument, pid_t *parent_id,
          void *storage, pid_t *child_id) {
    if (!self || flags != SIGCHLD || !routine || !stack || !can_follow_child()) {
        refuse_call("clone");
        return REAL(clone)(routine, stack, flags, argument, parent_id, storage, child_id);
    }
    pid_t child = fork_with(0, HERE);
    if (child) return child;
    int status = 0;
    CALL_PROGRAM(routine, status = routine(argument));
    intercepted__exit(status);
    return 0;
}
