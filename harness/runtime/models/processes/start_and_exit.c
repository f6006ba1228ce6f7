// Runs the program's constructors, main and exit handlers, and models exit and abort.
#include "models/processes/start_and_exit.h"

#include "base/modules.h"
#include "base/run_state.h"
#include "carrier/carrier.h"
#include "models/cxx/cxx_runtime.h"
#include "models/descriptors/descriptor_table.h"
#include "models/processes/children.h"
#include "models/processes/executables.h"
#include "models/processes/fuzz_target.h"
#include "models/processes/identity.h"
#include "models/processes/known_endings.h"
#include "models/processes/memory_maps.h"
#include "models/processes/raw_calls.h"
#include "models/processes/relatives.h"
#include "models/signals/signals.h"
#include "models/threads/posix_thread.h"

#include <execinfo.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

typedef void constructor(int, char **, char **);
typedef void destructor(void);

int __cxa_atexit(void (*handler)(void *), void *argument, void *module);
void __cxa_finalize(void *module);
int __cxa_at_quick_exit(void (*handler)(void *), void *module);
void __assert_fail(const char *test, const char *file, unsigned line, const char *function);

struct handler {
    struct handler *next;
    void (*function)(void);
    void *argument, *module;
    bool takes_status;
};

static struct program_start program;
static constructor *const *constructors, *const *constructors_end;
static destructor *const *destructors, *const *destructors_end;
RUN_STATE static struct handler *exit_handlers, *quick_exit_handlers;
RUN_STATE static bool destructors_have_run;

// Priorities below 101 are the toolchain's. These two mark where its entries end and the program's begin.
static void last_tool_constructor(void) {}
static void last_tool_destructor(void) {}
__attribute__((used, section(".init_array.00099"))) static destructor *constructor_marker =
    last_tool_constructor;
__attribute__((used, section(".fini_array.00099"))) static destructor *destructor_marker =
    last_tool_destructor;

static void *table(ElfW(Sxword) tag, ElfW(Sxword) size_tag, bool at_end) {
    uintptr_t begin = program_image->bias + dynamic_value(program_image->dynamic, tag);
    return (void *)(at_end ? begin + dynamic_value(program_image->dynamic, size_tag) : begin);
}

// For when the C library itself calls exit, as error() and err() do.
static void on_inner_exit(int status, void *unused) {
    (void)unused;
    if (self) process_exit(status, 0);
}

void process_prepare(struct program_start start) {
    program = start;
    // It would run the engine's destructors too, also in a child that the program forks.
    if (!runs_by_itself()) program.unload = NULL;
    constructors = table(DT_INIT_ARRAY, DT_INIT_ARRAYSZ, false);
    constructors_end = table(DT_INIT_ARRAY, DT_INIT_ARRAYSZ, true);
    destructors = table(DT_FINI_ARRAY, DT_FINI_ARRAYSZ, false);
    destructors_end = table(DT_FINI_ARRAY, DT_FINI_ARRAYSZ, true);
    LIBC(on_exit)(on_inner_exit, NULL);
    // The C library loads the unwinder when it first needs it, and the loader's state is never reset.
    LIBC(backtrace)(&(void *){0}, 1);
    find_unwinders();
    offer_faults_to_program();
    if (!runs_by_itself() && !(channel->restraints & STARTS_PROGRAMS)) trap_raw_calls();
    if (!runs_by_itself()) calm_openmp();
    if (program_image->is_preloaded) hide_preload_from_children();
    if (program_image->is_preloaded) return;
    while ((void *)constructors <= (void *)&constructor_marker)
        (*constructors++)(program.argument_count, program.arguments, environ);
    destructors = &destructor_marker + 1;
    prepare_cxx_library();
}

void process_hide_arguments(void) {
    char **name_only = model_allocate(2 * sizeof *name_only);
    name_only[0] = program.arguments[0];
    program.arguments = name_only;
    program.argument_count = 1;
}

static void begin_as_relative(void) {
    keep_an_eye_outside();
    pin_process_for_children();
    resume_after_turn();
    inherit_real_signals();
}

static int expected_status(void) { return is_root() ? rules->expect_exit : 0; }

static _Noreturn void end_process(int status, uintptr_t code) {
    end_set_up();
    describe_step((uint32_t)status, 0, 0);
    step(OP_EXIT, NULL, code);
    retire_sockets();
    if (UNLIKELY(children_started() || own_member)) leave_children();
    status &= 0xff;
    channel->outcome.code = status;
    if (UNLIKELY(status != expected_status())) {
        end_run(END_EXIT_STATUS, "the program ended with status %d, not %d", status, expected_status());
    }
    if (!run->is_doomed) set_outcome(END_PASSED, 0, "");
    if (!run->is_doomed) learn_ending();
    leave_run();
}

// A search throws the output away, but not what the program writes to files of its own.
static void flush_streams(void) {
    if (has_streams_beside_the_standard_ones() || channel->settings.mode != MODE_SEARCH ||
        carrier_is_disposable() || has_replaced_descriptors())
        LIBC(fflush)(NULL);
}

void process_main(void) {
    if (UNLIKELY(runs_by_itself())) keep_an_eye_outside();
    threads_begin();
    if (UNLIKELY(own_member)) begin_as_relative();
    thread_started();
    char **arguments = program.arguments;
    if (program.construct) program.construct(program.argument_count, arguments, environ);
    for (constructor *const *next = constructors; !program.construct && next < constructors_end; next++)
        (*next)(program.argument_count, arguments, environ);
    int status = 0;
    if (UNLIKELY(is_fuzz_target())) {
        // A fuzzer goes on to the next input, so a target need not survive its exit handlers.
        status = run_fuzz_target(program.argument_count, arguments);
        flush_streams();
        if (!runs_by_itself()) end_process(status, (uintptr_t)program.main);
    } else {
        CALL_PROGRAM(program.main, status = program.main(program.argument_count, arguments, environ));
    }
    process_exit(status, (uintptr_t)program.main);
}

static int add_handler(struct handler **list, struct handler handler) {
    handler.next = *list;
    *list = memcpy(model_allocate(sizeof handler), &handler, sizeof handler);
    release(*list);
    return 0;
}

uint64_t digest_exit_handlers(void) {
    uint64_t digest = destructors_have_run;
    for (int list = 0; list < 2; list++)
        for (const struct handler *handler = list ? exit_handlers : quick_exit_handlers; handler;
             handler = handler->next)
            digest = mix(mix(digest, (uintptr_t)handler->function),
                         (uintptr_t)handler->argument + (uintptr_t)list);
    return digest;
}

// Runs the handlers of one module, or all of them if that is NULL. A handler may add more.
static void run_handlers(struct handler **list, const void *module, int status) {
    for (struct handler **link = list; *link;) {
        struct handler *handler = *link;
        if (module && handler->module != module) {
            link = &handler->next;
            continue;
        }
        *link = handler->next;
        acquire(handler);
        if (handler->takes_status)
            CALL_PROGRAM(handler->function,
                         ((void (*)(int, void *))handler->function)(status, handler->argument));
        else
            CALL_PROGRAM(handler->function, ((void (*)(void *))handler->function)(handler->argument));
        link = list;
    }
}

void process_exit(int status, uintptr_t code) {
    if (UNLIKELY((status & 0xff) != expected_status())) note_giving_up();
    // The last destructor is the compiler's own.
    if (posix_self()->local_destructors || (!exit_handlers && destructors_end - destructors > 1))
        step_before_call(OP_DESTRUCTORS, NULL, code);
    run_local_destructors();
    if (exit_handlers) describe_step((uint32_t)status, 0, 0);
    if (exit_handlers) step(OP_EXIT, NULL, code);
    run_handlers(&exit_handlers, NULL, status);
    if (!destructors_have_run) {
        destructors_have_run = true;
        if (program.unload)
            program.unload();
        else
            for (destructor *const *next = destructors_end; next > destructors;) (*--next)();
        if (!program_image->is_preloaded) finish_standard_streams();
    }
    flush_streams();
    end_process(status, code);
}

INTERCEPT(void, exit, int status) {
    if (!self) LIBC(exit)(status);
    process_exit(status, HERE);
}

INTERCEPT(void, _exit, int status) {
    if (!self || runs_by_itself()) leave_process(status);
    end_process(status, HERE);
}

INTERCEPT_AS(_exit, _Exit);

INTERCEPT(void, quick_exit, int status) {
    if (!self) leave_process(status);
    run_handlers(&quick_exit_handlers, NULL, status);
    intercepted__exit(status);
}

INTERCEPT(int, __cxa_atexit, void (*function)(void *), void *argument, void *module) {
    if (!self) return LIBC(__cxa_atexit)(function, argument, module);
    return add_handler(
        &exit_handlers,
        (struct handler){.function = (void (*)(void))function, .argument = argument, .module = module});
}

INTERCEPT(int, atexit, void (*function)(void)) {
    return intercepted___cxa_atexit((void (*)(void *))function, NULL, NULL);
}

INTERCEPT(int, on_exit, void (*function)(int, void *), void *argument) {
    if (!self) return LIBC(on_exit)(function, argument);
    return add_handler(
        &exit_handlers,
        (struct handler){.function = (void (*)(void))function, .argument = argument, .takes_status = true});
}

INTERCEPT(int, __cxa_at_quick_exit, void (*function)(void *), void *module) {
    if (!self) return LIBC(__cxa_at_quick_exit)(function, module);
    return add_handler(&quick_exit_handlers,
                       (struct handler){.function = (void (*)(void))function, .module = module});
}

// A module calls this as it is unloaded, so none of its handlers may be called later.
INTERCEPT(void, __cxa_finalize, void *module) {
    if (self)
        run_handlers(&exit_handlers, module, 0);
    else
        LIBC(__cxa_finalize)(module);
    if (!module) return;
    drop_fork_handlers(module);
    for (struct handler **link = &quick_exit_handlers; *link;)
        if ((*link)->module == module)
            *link = (*link)->next;
        else
            link = &(*link)->next;
}

// The program's handler may jump out, or end the process in its own way.
static void offer_abort(void) {
    if (!self || !has_handler(action_of(SIGABRT)) || posix_self()->blocked_signals & signal_bit(SIGABRT))
        return;
    raise_now(SIGABRT);
    set_action(SIGABRT, &(struct sigaction){.sa_handler = SIG_DFL});
}

INTERCEPT(void, abort, void) {
    offer_abort();
    if (!self || runs_by_itself()) {
        swap_self(NULL);
        LIBC(abort)();
    }
    end_run(END_ASSERTION, "abort was called");
}

INTERCEPT(void, __assert_fail, const char *test, const char *file, unsigned line, const char *function) {
    if (!self || runs_by_itself()) {
        swap_self(NULL);
        LIBC(__assert_fail)(test, file, line, function);
    }
    // A death test reads this.
    if (!is_root())
        print_to(STDERR_FILENO, "%s: %s:%u: %s: Assertion `%s' failed.\n", program_invocation_short_name,
                 file, line, function, test);
    offer_abort();
    end_run(END_ASSERTION, "assert(%s) failed", test);
}
