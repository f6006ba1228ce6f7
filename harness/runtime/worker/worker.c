// Takes over where the program would start: after the constructors of its libraries, and before its own.
#include "worker/worker.h"

#include "base/modules.h"
#include "carrier/carrier.h"
#include "carrier/fatal_signals.h"
#include "carrier/heap_contract.h"
#include "guidance/feedback.h"
#include "memory/accesses.h"
#include "models/harness_hooks.h"
#include "models/model.h"
#include "models/threads/posix_thread.h"
#include "scheduler/stack.h"

#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/single_threaded.h>

void begin_run(void (*steer)(void)) {
    run_begin();
    steer();
    accesses_begin();
    run_review_watch();
    thread_add(0);
}

void give_up(enum ending ending, const char *message) {
    if (message) set_outcome(ending, 0, message);
    if (!is_started_by_heddle()) print_to(2, "heddle: %s\n", channel->outcome.message);
    channel->request.unusable = true;
    channel->status.finished = true;
    // A request may not have been made yet, and it has to be answered.
    while (channel->settings.mode == MODE_SERVE && channel->request.asked == channel->request.answered)
        futex_sleep(&channel->request.asked, channel->request.answered, true);
    channel->request.unusable = true;
    channel->outcome.ending = ending;
    channel->request.answered = channel->request.asked;
    futex_wake(&channel->request.answered, true);
    leave_process(2);
}

static void open_channel(const char *path) {
    long file = system_call(SYS_open, path, O_RDWR | O_CLOEXEC);
    long address =
        file < 0 ? file
                 : system_call(SYS_mmap, 0, sizeof *channel, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
    system_call(SYS_close, file);
    if (address < 0) {
        print_to(2, "heddle: cannot map the channel %s: %s\n", path, LIBC(strerrordesc_np)((int)-address));
        leave_process(2);
    }
    channel = (struct channel *)address;
    if (channel->settings.version != CHANNEL_VERSION) {
        print_to(2, "heddle: this program was built by another release of heddle-cc; build it again\n");
        leave_process(2);
    }
    // The program's own children are not workers.
    LIBC(unsetenv)(CHANNEL_VARIABLE);
}

static void choose_carrier(void) {
    struct status *status = &channel->status;
    carrier_kind = channel->settings.carrier;
    const char *reason =
        program_image.is_preloaded ? "the program was not built with heddle-cc" : program_image.needs_threads;
    if (*reason && carrier_kind != CARRIER_THREADS && channel->settings.carrier_is_fixed) {
        require_carrier(CARRIER_THREADS, reason);
        give_up(END_UNSUPPORTED, NULL);
    }
    if (*reason) carrier_kind = CARRIER_THREADS;
    status->carrier = (uint8_t)carrier_kind;
    if (*reason) format_text(status->carrier_reason, sizeof status->carrier_reason, "%s", reason);
    if (!races_are_reported || !*program_image.hides_ordering) return;
    races_are_reported = false;
    format_text(status->carrier_reason, sizeof status->carrier_reason,
                "%s is prebuilt and synchronises where ThreadSanitizer cannot see, so races are explored and "
                "not reported",
                program_image.hides_ordering);
}

// Done once here, these would otherwise change the libraries' state in every run.
static void warm_up(void) {
    static char output_buffer[BUFSIZ];
    uintptr_t frame = 0;
    walk_stack(&frame, 1);
    // While this is set, libstdc++ counts references without atomics.
    __libc_single_threaded = 0;
    if (!runs_by_itself()) LIBC(setvbuf)
    (stdout, output_buffer, channel->settings.mode == MODE_SERVE ? _IOLBF : _IOFBF, sizeof output_buffer);
}

INTERCEPT(int, __libc_start_main, int (*main)(int, char **, char **), int argument_count, char **arguments,
          void (*construct)(int, char **, char **), void (*destruct)(void), void (*unload)(void)) {
    (void)destruct;
    const char *path = LIBC(getenv)(CHANNEL_VARIABLE);
    if (path)
        open_channel(path);
    else
        set_up_standalone(arguments);
    rules = channel->settings.rules;
    survey_modules();
    choose_carrier();
    process_prepare((struct program_start){main, argument_count, arguments, construct, unload});
    coverage_claim_guards();
    warm_up();
    heap_close_early_blocks();
    if (!runs_by_itself()) catch_faults();
    list_goals();
    channel->status.started = true;
    if (thread_was_started_early && !runs_by_itself())
        give_up(END_UNSUPPORTED, "a library started a thread before main, which heddle cannot control");
    if (carrier_kind != CARRIER_FIBERS) resolve_real_functions();
    if (!path) run_standalone(argument_count, arguments);
    if (channel->settings.mode == MODE_SERVE) serve();
    search();
}
