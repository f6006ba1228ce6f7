// fork and its handlers. The child of a fork goes on as a program that runs by itself, with the one thread
// that forked.
#include "base/run_state.h"
#include "carrier/carrier.h"
#include "carrier/fatal_signals.h"
#include "models/descriptors/outside.h"
#include "models/model.h"
#include "models/processes/children.h"
#include "models/signals/signals.h"
#include "models/time/timers.h"

#include <unistd.h>

int __register_atfork(void (*before)(void), void (*in_parent)(void), void (*in_child)(void), void *module);

enum { BEFORE, IN_PARENT, IN_CHILD, MAX_HANDLERS = 1024 };

static void (*handlers[MAX_HANDLERS][3])(void);
RUN_STATE static size_t handler_count;

static bool is_child;
static char *warning; // shared with the children, under heddle

INTERCEPT(int, __register_atfork, void (*before)(void), void (*in_parent)(void), void (*in_child)(void),
          void *module) {
    if (is_runtime_code((uintptr_t)before) || is_runtime_code((uintptr_t)in_child))
        return LIBC(__register_atfork)(before, in_parent, in_child, module);
    if (handler_count == MAX_HANDLERS) return ENOMEM;
    handlers[handler_count][BEFORE] = before;
    handlers[handler_count][IN_PARENT] = in_parent;
    handlers[handler_count++][IN_CHILD] = in_child;
    return 0;
}

bool is_forked_child(void) { return is_child; }

void warn_parent(const char *reason) {
    if (is_forked_child() && warning && !*warning) format_into(warning, MESSAGE_SIZE, "%s", reason);
}

void check_on_children(void) {
    if (warning && *warning && !is_forked_child())
        end_run(END_UNSUPPORTED, "in a child process, which heddle does not schedule, %s", warning);
}

static void end_child(void) {
    const struct outcome *outcome = &channel->outcome;
    if (outcome->ending == END_PASSED || outcome->ending == END_EXIT_STATUS) leave_process(outcome->code);
    warn_parent(outcome->message);
    print_to(STDERR_FILENO, "heddle: in a child process: %s\n", outcome->message);
    leave_process(1);
}

static void become_child(void) {
    is_child = true;
    carrier_adopt_child(end_child);
    keep_an_eye_outside();
    forget_children();
    forget_timers();
    discard_signals(UINT64_MAX);
    for (int signal = 1; signal < NSIG; signal++)
        if (is_fault_signal(signal)) mirror_signals(signal_bit(signal));
}

static pid_t fork_with(size_t count, uintptr_t place) {
    prepare_for_child();
    for (size_t index = count; index--;)
        if (handlers[index][BEFORE]) CALL_PROGRAM(handlers[index][BEFORE], handlers[index][BEFORE]());
    step(OP_CHILD, NULL, place);
    if (!warning && !runs_by_itself()) warning = reserve_memory(MESSAGE_SIZE, true);
    // A signal that is sent to the child at once has to find it ready.
    uint64_t mask = swap_real_mask(UINT64_MAX);
    pid_t child = REAL(fork)();
    int error = errno;
    if (child == 0) become_child();
    if (child > 0) add_child(child);
    swap_real_mask(mask);
    for (size_t index = 0, side = child ? IN_PARENT : IN_CHILD; index < count; index++)
        if (handlers[index][side]) CALL_PROGRAM(handlers[index][side], handlers[index][side]());
    errno = error;
    return child;
}

INTERCEPT(pid_t, fork, void) { return self ? fork_with(handler_count, HERE) : REAL(fork)(); }

// POSIX lets vfork be a fork.
INTERCEPT(pid_t, _Fork, void) { return self ? fork_with(0, HERE) : LIBC(_Fork)(); }
INTERCEPT_AS(_Fork, vfork);
