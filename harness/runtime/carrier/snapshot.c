// Takes the snapshot from which every run starts, and puts the process back to it. There is no list of the C
// library's state to keep up: its data is restored like the program's own.
#include "base/code_owners.h"
#include "base/modules.h"
#include "base/system.h"
#include "carrier/carrier_internal.h"
#include "carrier/memory_contract.h"
#include "sanitizer/sanitizer.h"
#include "scheduler/libraries.h"
#include "scheduler/stack.h"

#include <fcntl.h>
#include <stdlib.h>
#include <sys/auxv.h>

static struct range arguments_and_environment;
static uintptr_t kept_break;
static unsigned long long module_loads;
static bool is_distrusted, are_pages_distrusted, has_unseen_faults;
static size_t written_bytes;
static uint64_t resets, calm_resets;
RUN_STATE static int ignoring;

void carrier_distrust(void) { is_distrusted = true; }
void carrier_distrust_pages(void) { are_pages_distrusted = true; }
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

// The program's own memory, without the system libraries' or heddle's. Only the first ranges are listed.
static struct {
    struct range ranges[16];
    size_t count, bytes;
} own;

static bool is_small_program(void) {
    enum { SMALL = 16 << 10 };
    return own.count <= COUNT_OF(own.ranges) && own.bytes <= SMALL && !program_image->is_preloaded;
}

static void count_as_own(struct range range) {
    if (!range_size(range) || is_system_code(range.begin)) return;
    if (own.count++ < COUNT_OF(own.ranges)) own.ranges[own.count - 1] = range;
    own.bytes += range_size(range);
}

static void keep(struct range range) { pages_keep(range, true); }
static void keep_unhashed(struct range range) { pages_keep(range, false); }

static void keep_own(struct range range) {
    count_as_own(range);
    keep(range);
    keep(sanitizer_shadow_of(range));
}

bool can_start_from_here(void) { return !ignoring && descriptors_take_snapshot(); }

const char *snapshot_take(void) {
    survey_late_modules();
    own.count = own.bytes = 0;
    count_as_own(fibers_used_main_stack());
    for (size_t index = 0; index < program_image->region_count; index++)
        keep_own(program_image->regions[index]);
    keep_own(heap_take_snapshot());
    keep_unhashed(fibers_used_main_stack());
    keep_unhashed(sanitizer_shadow_of(fibers_used_main_stack()));
    mappings_take_snapshot(keep_own);
    sanitizer_take_snapshot(keep_own);
    thread_locals_take_snapshot(keep);
    run_state_take_snapshot(keep_unhashed);
    scratch_take_snapshot(keep_unhashed);
    keep(arguments_and_environment);
    keep_own(break_memory());
    kept_break = break_memory().end;
    module_loads = count_module_loads();
    resets = calm_resets = 0;
    if (!pages_take_snapshot()) return "heddle cannot keep a copy of the program's memory";
    for (size_t index = 0; is_small_program() && index < own.count; index++)
        pages_copy_always(own.ranges[index]);
    return NULL;
}

// To ask the kernel costs a tenth of a short run. A small program's own memory is always copied, and it
// writes a new page of the C library's only in code that is new. So there it is enough to ask now and then.
static bool must_look(void) {
    enum { CALM_RESETS = 512, RESETS_PER_LOOK = 64 };
    return is_distrusted || are_pages_distrusted || !is_small_program() || has_entered_libraries() ||
           calm_resets < CALM_RESETS || resets % RESETS_PER_LOOK == 0;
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

bool carrier_visit_changes(range_visitor *visit) {
    enum { MOST_BYTES = 1 << 20 };
    if (carrier_kind() != CARRIER_FIBERS || carrier_is_disposable() ||
        range_size(heap_added()) + mappings_size() > MOST_BYTES)
        return false;
    has_unseen_faults |= pages_look();
    if ((has_unseen_faults && break_memory().end != kept_break) || !pages_visit_changes(visit)) return false;
    visit(heap_added());
    return true;
}

static uint64_t changes;

static void digest_change(struct range range) { changes += digest_memory(range.begin, range); }

uint64_t carrier_changes_digest(void) {
    changes = 0;
    if (!carrier_visit_changes(digest_change)) return 0;
    return mix(mix(changes, mappings_digest()), stack_digest(carrier_stack(self))) | 1;
}

// At once, since the fuzzer needs the folder and the descriptors between runs.
void snapshot_end_run(void) {
    enum { EARLY_RESETS = 32, RESETS_PER_SURVEY = 2048 };
    run_state_undo();
    descriptors_reset(is_distrusted || channel->settings.mode == MODE_SERVE || resets < EARLY_RESETS ||
                      resets % RESETS_PER_SURVEY == 0);
}

const char *snapshot_restore(void) {
    if (UNLIKELY(ignoring)) return "a run ended where the program had told ThreadSanitizer to look away";
    heap_reset();
    scratch_reset();
    calm_resets++;
    has_unseen_faults |= must_look() && pages_look();
    const char *obstacle = has_unseen_faults ? look_beyond_pages() : NULL;
    has_unseen_faults = false;
    if (count_written_bytes() != written_bytes) calm_resets = 0;
    written_bytes = count_written_bytes();
    if (obstacle) return obstacle;
    if (!pages_restore()) return "heddle has lost its copy of the program's memory";
    resets++;
    is_distrusted = are_pages_distrusted = false;
    return NULL;
}
