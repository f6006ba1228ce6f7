// Takes the snapshot from which every run starts, and puts the process back to it. There is no list of the C
// library's state to keep up: its data is restored like the program's own.
#include "base/modules.h"
#include "base/system.h"
#include "carrier/carrier_internal.h"
#include "carrier/memory_contract.h"
#include "sanitizer/sanitizer.h"

#include <fcntl.h>
#include <stdlib.h>
#include <sys/auxv.h>

static struct range arguments_and_environment;
static uintptr_t kept_break;
static unsigned long long module_loads;
static bool is_distrusted, looks_always;
static uint64_t resets, calm_resets;
RUN_STATE static int ignoring;

void carrier_distrust(void) { is_distrusted = true; }
void carrier_distrust_all_runs(void) { looks_always = true; }
void note_ignoring(int change) { ignoring += change; }

void snapshot_prepare(char **arguments) {
    const char *last = (const char *)getauxval(AT_EXECFN);
    arguments_and_environment = (struct range){(uintptr_t)arguments, (uintptr_t)last + strlen(last)};
}

struct range break_memory(void) {
    enum { FIELD_OF_THE_START = 47 };
    static uintptr_t start;
    uintptr_t end = (uintptr_t)system_call(SYS_brk, 0);
    if (start) return (struct range){start, end};
    char text[2048] = "";
    long file = system_call(SYS_open, "/proc/self/stat", O_RDONLY);
    system_call(SYS_read, file, text, sizeof text - 1);
    system_call(SYS_close, file);
    const char *field = LIBC(strrchr)(text, ')');
    for (int number = 2; field && number < FIELD_OF_THE_START; number++) field = LIBC(strchr)(field + 1, ' ');
    start = field ? LIBC(strtoul)(field, NULL, 10) : 0;
    if (!start) start = end;
    return (struct range){start, end};
}

static void keep_with_shadow(struct range range) {
    pages_keep(range);
    pages_keep(sanitizer_shadow_of(range));
}

bool can_start_from_here(void) { return !ignoring && descriptors_take_snapshot(); }

const char *snapshot_take(void) {
    survey_late_modules();
    for (size_t index = 0; index < program_image->region_count; index++)
        keep_with_shadow(program_image->regions[index]);
    keep_with_shadow(heap_take_snapshot());
    keep_with_shadow(fibers_used_main_stack());
    mappings_take_snapshot(keep_with_shadow);
    sanitizer_take_snapshot(keep_with_shadow);
    thread_locals_take_snapshot(pages_keep);
    run_state_take_snapshot(pages_keep);
    pages_keep(scratch_take_snapshot());
    pages_keep(arguments_and_environment);
    pages_keep(break_memory());
    kept_break = break_memory().end;
    module_loads = count_module_loads();
    resets = calm_resets = 0;
    return pages_take_snapshot() ? NULL : "heddle cannot keep a copy of the program's memory";
}

// To ask the kernel costs a tenth of a short run. So once runs have long written no new page, a few may go
// by before one is noticed. Those are lost runs at worst: every finding has to repeat in a new process.
static bool must_look(void) {
    enum { CALM_RESETS = 512, SHORT_RUN = 1024, RESETS_PER_LOOK = 8 };
    return is_distrusted || looks_always || calm_resets < CALM_RESETS || run->steps > SHORT_RUN ||
           resets % RESETS_PER_LOOK == 0;
}

// None of this can change without a page fault.
static const char *look_beyond_pages(void) {
    // The loader's state is not restored, and points into the heap of the run that loaded the library.
    if (count_module_loads() != module_loads) return "the program loads a library after its set-up";
    uintptr_t end = break_memory().end;
    if (end > kept_break) system_call(SYS_brk, kept_break);
    if (end != kept_break) calm_resets = 0;
    return end < kept_break ? "the program gives back memory from before its threads with brk" : NULL;
}

// At once, since the fuzzer needs the folder and the descriptors between runs.
void snapshot_end_run(void) {
    enum { EARLY_RESETS = 32, RESETS_PER_SURVEY = 256 };
    run_state_undo();
    descriptors_reset(is_distrusted || channel->settings.mode == MODE_SERVE || resets < EARLY_RESETS ||
                      resets % RESETS_PER_SURVEY == 0);
}

const char *snapshot_restore(void) {
    if (UNLIKELY(ignoring)) return "a run ended where the program had told ThreadSanitizer to look away";
    heap_reset();
    scratch_reset();
    calm_resets++;
    size_t known = count_written_bytes();
    const char *obstacle = must_look() && pages_look() ? look_beyond_pages() : NULL;
    if (count_written_bytes() != known) calm_resets = 0;
    if (obstacle) return obstacle;
    if (!pages_restore()) return "heddle has lost its copy of the program's memory";
    resets++;
    is_distrusted = false;
    return NULL;
}
