// Tells prebuilt code from the rest: a library by what it imports, and a function among rebuilt ones by the
// mark that heddle-cc's pass puts before each of its own.
#include "base/code_owners.h"

#include "base/modules.h"
#include "base/system.h"
#include "protocol/instrumentation.h"

#include <sys/mman.h>

enum { LINKED_IN = 1, LAST_BIT = 63 };

static struct owner {
    struct dl_phdr_info module;
    struct range range;
    bool is_system, is_late;
    uint64_t libraries; // 0 if it is rebuilt
} owners[MAX_MODULES];

static size_t owner_count, early_count;
static uint64_t all_libraries;

static int add_owner(struct dl_phdr_info *module, size_t size, void *bit) {
    (void)size;
    struct owner *owner = &owners[owner_count];
    *owner =
        (struct owner){*module, module_range(module), .is_late = early_count && owner_count >= early_count};
    owner->is_system =
        owner_count && (is_system_library(module_name(module)) || is_loader_or_kernel(module) ||
                        range_holds(owner->range, program_image->runtime_code.begin));
    if (owner_count && !owner->is_system && !is_rebuilt_library(module))
        all_libraries |= owner->libraries = UINT64_C(1) << LESSER(*(unsigned *)bit, (unsigned)LAST_BIT);
    *(unsigned *)bit += owner->libraries != 0;
    return ++owner_count == MAX_MODULES;
}

// Returns whether that has added any.
static bool add_needed_libraries(struct owner *owner) {
    uint64_t before = owner->libraries;
    const ElfW(Dyn) *dynamic = dynamic_section(&owner->module);
    const char *names = (const char *)dynamic_value(dynamic, DT_STRTAB);
    for (; dynamic && dynamic->d_tag != DT_NULL; dynamic++)
        for (size_t index = 0; dynamic->d_tag == DT_NEEDED && index < owner_count; index++) {
            const char *needed = names + dynamic->d_un.d_val;
            const struct dl_phdr_info *other = &owners[index].module;
            if (strcmp(needed, module_name(other)) == 0 || strcmp(needed, other->dlpi_name) == 0)
                owner->libraries |= owners[index].libraries;
        }
    return owner->libraries != before;
}

void survey_code_owners(void) {
    owner_count = 0;
    all_libraries = LINKED_IN;
    LIBC(dl_iterate_phdr)(add_owner, &(unsigned){1});
    if (!early_count) early_count = owner_count;
    for (bool has_grown = true; has_grown;) {
        has_grown = false;
        for (size_t index = owner_count; index--;)
            if (owners[index].libraries) has_grown |= add_needed_libraries(&owners[index]);
    }
}

void visit_unloaded_modules(void (*visit)(struct range range)) {
    for (size_t index = early_count; index < owner_count; index++)
        if (system_call(SYS_msync, round_down(owners[index].range.begin, PAGE_BYTES), 1, MS_ASYNC) < 0)
            visit(owners[index].range);
}

static const struct owner *owner_of(uintptr_t code) {
    for (size_t index = 0; index < owner_count; index++)
        if (range_holds(owners[index].range, code)) return &owners[index];
    return NULL;
}

bool has_known_owner(uintptr_t code) { return owner_of(code); }

bool is_system_code(uintptr_t code) {
    const struct owner *owner = owner_of(code);
    return is_runtime_code(code) || (owner && owner->is_system);
}

bool is_loaded_late(uintptr_t code) {
    const struct owner *owner = owner_count > early_count ? owner_of(code) : NULL;
    return owner && owner->is_late;
}

// A call through a wild pointer is about to crash, and enters no library.
static bool is_data(const struct owner *owner, uintptr_t address) {
    for (size_t index = 0; index < owner->module.dlpi_phnum; index++) {
        const ElfW(Phdr) *header = &owner->module.dlpi_phdr[index];
        if (header->p_flags & PF_X && range_holds(header_range(&owner->module, header), address))
            return false;
    }
    return true;
}

struct code_owner owner_of_function(uintptr_t function) {
    const struct owner *owner = owner_of(function);
    if (is_system_code(function) || function < PAGE_BYTES || (owner && is_data(owner, function)))
        return (struct code_owner){0};
    if (owner && owner->libraries) return (struct code_owner){owner->libraries, owner->module.dlpi_name};
    uint64_t mark = 0;
    if (owner && function - owner->range.begin >= sizeof mark)
        memcpy(&mark, (const char *)function - sizeof mark, sizeof mark);
    if (mark == REBUILT_MARK) return (struct code_owner){0};
    uintptr_t target = owner ? target_of_stub(function) : 0;
    // Nothing tells what code from an archive calls.
    return target && target != function ? owner_of_function(target) : (struct code_owner){all_libraries, ""};
}
