// Takes over where the program would start: after the constructors of its libraries, and before its own.
#include "worker/worker.h"

#include "base/host/control_blocks.h"
#include "base/modules.h"
#include "carrier/carrier.h"
#include "carrier/cycle_counter.h"
#include "carrier/fatal_signals.h"
#include "carrier/memory_contract.h"
#include "guidance/feedback.h"
#include "models/harness_hooks.h"
#include "models/model.h"
#include "models/processes/executables.h"
#include "models/processes/fuzz_target.h"
#include "models/processes/relatives.h"
#include "models/threads/posix_thread.h"
#include "scheduler/run_control.h"
#include "scheduler/stack.h"
#include "strategy/input.h"
#include "world/world.h"

#include <dlfcn.h>
#include <malloc.h>
#include <stdio.h>
#include <stdlib.h>

void begin_run(void (*steer)(void)) {
    run_begin();
    steer();
    accesses_begin();
    calls_begin();
    run_start();
}

struct input input_in_channel(void) {
    return input_parse(channel->input.bytes, LESSER(channel->input.size, (uint32_t)INPUT_SIZE));
}

bool make_run(void (*carry)(void (*prepare)(void)), void (*prepare)(void)) {
    beat();
    carry(prepare);
    world_end_run();
    return !is_process_spoilt();
}

void give_up(enum ending ending, const char *message) {
    set_outcome(ending, 0, message);
    if (own_member) end_member();
    if (!is_started_by_heddle()) print_to(2, "heddle: %s\n", channel->outcome.message);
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

static void check_host(void) {
    const char *mismatch = processor_mismatch();
    if (!mismatch) mismatch = c_library_mismatch();
    if (!mismatch) mismatch = control_blocks_prepare();
    if (mismatch) give_up(END_ERROR, mismatch);
}

static void choose_carrier(char **arguments) {
    struct status *status = &channel->status;
    if (!own_member) status->carrier = channel->settings.carrier;
    // Such a sanitizer would not hear of the switches.
    bool needs_threads = program_image->is_preloaded && dlsym(RTLD_DEFAULT, "__sanitizer_set_report_path");
    (void)dlerror();
    if (needs_threads && !own_member) {
        status->carrier = CARRIER_THREADS;
        format_into(status->carrier_reason, sizeof status->carrier_reason,
                    "the program has a sanitizer that heddle-cc did not give it");
    }
    carrier_prepare(needs_threads ? CARRIER_THREADS : status->carrier, process_main, arguments);
}

LARGE_RUN_STATE static char output_buffer[BUFSIZ];

// Done once here, these would otherwise change the libraries' state in every run.
static void warm_up(void) {
    uintptr_t frame = 0;
    walk_stack(&frame, 1);
    claim_to_have_threads();
    // A program that reaches past heddle to the C library's own malloc then keeps to the memory of brk.
    LIBC(mallopt)(M_ARENA_MAX, 1);
    LIBC(mallopt)(M_MMAP_MAX, 0);
    LIBC(mallopt)(M_TRIM_THRESHOLD, INT32_MAX);
    // A relative may be reading it, and has to get it at the same moments in a search and in a replay.
    if (!runs_by_itself() && !own_member) LIBC(setvbuf)
    (stdout, output_buffer, channel->settings.mode == MODE_SERVE ? _IOLBF : _IOFBF, sizeof output_buffer);
}

INTERCEPT(int, __libc_start_main, int (*main)(int, char **, char **), int argument_count, char **arguments,
          void (*construct)(int, char **, char **), void (*destruct)(void), void (*unload)(void)) {
    (void)destruct;
    const char *path = LIBC(getenv)(CHANNEL_VARIABLE);
    if (path)
        link_to_command(path);
    else
        set_up_standalone(arguments);
    if (path) join_run_if_asked();
    check_host();
    survey_modules();
    note_changed_modules();
    survey_sanitizer_options();
    bool only_launches = program_image->is_preloaded && is_launcher(own_status->modules[0].path);
    if (program_image->is_preloaded && !only_launches) note_blind_spot(BLIND_PROGRAM, "");
    note_launcher(only_launches);
    if (!own_member) channel->target.is_present = is_fuzz_target();
    run_prepare();
    choose_carrier(arguments);
    process_prepare((struct program_start){main, argument_count, arguments, construct, unload});
    coverage_claim_guards();
    warm_up();
    heap_close_early_blocks();
    if (!runs_by_itself()) catch_faults();
    world_prepare();
    watch_cycle_counter();
    list_goals();
    channel->status.started = true;
    if (thread_was_started_early() && !runs_by_itself())
        give_up(END_UNSUPPORTED, "a library started a thread before main, which heddle cannot control");
    if (own_member) run_as_member();
    if (carrier_kind() != CARRIER_FIBERS) resolve_real_functions();
    if (!path) run_standalone(argument_count, arguments);
    if (channel->settings.mode == MODE_SERVE) serve();
    search();
}
