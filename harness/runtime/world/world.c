// Begins and ends the world of each run, and takes the system calls that reach it.
//
// They are caught by a seccomp filter, since the C library makes most of them for itself, as in fopen, glob
// or mkstemp. That needs no privilege.
#include "world/world_internal.h"

#include "base/call_filter.h"
#include "base/modules.h"
#include "carrier/carrier.h"
#include "carrier/fatal_signals.h"
#include "scheduler/blind_spots.h"

#include <sys/mman.h>

struct world *world;
const struct world_settings *world_settings;
static const char *why_real; // NULL if nobody is to be told

bool world_is_private(void) { return world; }

bool world_is_as_it_was(void) { return world && !world->is_used; }

long must(long result, const char *path) {
    if (result >= 0) return result;
    end_run(END_ERROR, "cannot keep a run's copy of %s in %s: %s. TMPDIR says where such copies go", path,
            world_settings->folder, LIBC(strerrordesc_np)((int)-result));
}

void use_world(void) { world->is_used = true; }

const char *keep_text(const char *text) {
    size_t size = strlen(text) + 1;
    if (world->text_size + size > TEXT_BYTES) end_run(END_LIMIT, "a run changed too many files");
    world->text_size += size;
    return memcpy(world->text + world->text_size - size, text, size);
}

void world_require_real_files(void) {
    if (!world) return;
    if (!runs_by_itself()) require_restraint(SHARES_FILES);
    // A child cannot end its parent's run.
    world->is_used = world->wants_real_files = true;
    leave_process(1);
}

void world_note_change(void) {
    if (why_real) note_blind_spot(BLIND_SHARED_FILES, why_real);
}

long world_call(long number, const long given[6]) {
    long arguments[6];
    memcpy(arguments, given, sizeof arguments);
    if (!world || !self) return system_call_with(number, arguments);
    if (is_name_call(number)) return name_call(number, arguments);
    if (is_descriptor_call(number)) return descriptor_call(number, arguments);
    return is_socket_call(number) ? socket_call(number, arguments) : system_call_with(number, arguments);
}

// It runs on the thread's own stack, so that a snapshot can be taken in it.
static void take_call(int signal, siginfo_t *information, void *context) {
    long arguments[6];
    if (information->si_errno != MARK_OF_THE_WORLD) {
        on_fault(signal, information, context);
        return;
    }
    read_system_call(context, arguments);
    long number = information->si_syscall;
    set_result_of_system_call(context, number == SYS_mmap && self ? map_for_c_library(arguments)
                                                                  : world_call(number, arguments));
}

static bool catch_calls(void) {
    LIBC(sigaction)
    (SIGSYS, &(struct sigaction){.sa_sigaction = take_call, .sa_flags = SA_SIGINFO | SA_NODEFER}, NULL);
    filter_begin(MARK_OF_THE_WORLD);
    add_name_calls_to_filter();
    add_descriptor_calls_to_filter();
    add_socket_calls_to_filter();
    filter_add_code(program_image->loader_code);
    filter_add_program();
    filter_add_code(program_image->c_library_code);
    if (!filter_install()) return false;
    // Locales and catalogues.
    filter_begin(MARK_OF_THE_WORLD);
    filter_add_call_if(SYS_mmap, 3, false, MAP_ANONYMOUS | MAP_FIXED);
    filter_add_code(program_image->c_library_code);
    return filter_install();
}

void world_prepare(void) {
    static struct world_settings settings; // a child of the program has no channel
    settings = channel->world;
    world_settings = &settings;
    if (!*settings.folder) return;
    why_real = channel->restraints & ASKS_FOR_REAL_FILES
                   ? "--files real asks for them"
                   : "the program starts other programs or watches files";
    if (channel->restraints & SHARES_FILES) return;
    why_real = "this system does not let heddle filter system calls";
    ledger_file = move_descriptor_away(system_call(SYS_open, settings.ledger, O_RDWR));
    long address =
        system_call(SYS_mmap, 0, sizeof *ledger, PROT_READ | PROT_WRITE, MAP_SHARED, ledger_file, 0);
    if (address < 0 || !catch_calls()) return;
    why_real = NULL;
    ledger = (struct ledger *)address;
    world = reserve_memory(sizeof *world, true);
}

void world_end_run(void) {
    if (!world || !world->is_used) return;
    if (world->wants_real_files) require_restraint(SHARES_FILES);
    if (channel->outcome.ending != END_WRONG_CARRIER && channel->outcome.ending != END_ERROR)
        pass_on_outputs();
    if (world->has_folder) empty_folder(world_settings->folder);
    forget_written();
    forget_nodes();
    world->alias_count = 0;
    world->text_size = 0;
    world->is_used = false;
}
