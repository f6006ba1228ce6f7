// Surveys the executable and its libraries.
#include "base/modules.h"

#include "base/system.h"

#include <sys/personality.h>

static struct program_image image;
const struct program_image *const program_image = &image;

// From state_begin.S and state_end.S, which are linked on either side of the runtime and the sanitizer.
LINKER_MARKER char heddle_text_begin[], heddle_text_end[], heddle_data_begin[], heddle_data_end[],
    heddle_bss_begin[], heddle_bss_end[];
LINKER_MARKER __thread char heddle_tdata_end[], heddle_tbss_end[];

bool is_runtime_code(uintptr_t code) {
    return range_holds((struct range){(uintptr_t)heddle_text_begin, (uintptr_t)heddle_text_end}, code);
}

static const struct link_map *last_early_module;
static size_t surveyed_count, early_count, early_region_count;

static void add_region(struct range range) {
    if (range.begin < range.end && image.region_count < COUNT_OF(image.regions))
        image.regions[image.region_count++] = range;
}

void exclude_from_regions(struct range excluded) {
    for (size_t index = 0, count = image.region_count; index < count; index++) {
        struct range *region = &image.regions[index];
        if (excluded.end <= region->begin || excluded.begin >= region->end) continue;
        add_region((struct range){excluded.end, region->end});
        region->end = GREATER(excluded.begin, region->begin);
    }
}

// The loader fills it in as functions are first called, which need not happen again in each run.
static struct range table_of_functions(const struct dl_phdr_info *module) {
    enum { RESERVED_ENTRIES = 3 };
    const ElfW(Dyn) *dynamic = dynamic_section(module);
    size_t count = dynamic_value(dynamic, DT_PLTRELSZ) / sizeof(ElfW(Rela));
    return range_at((void *)dynamic_value(dynamic, DT_PLTGOT), (RESERVED_ENTRIES + count) * sizeof(void *));
}

static void add_data(const struct dl_phdr_info *module) {
    for (size_t index = 0; index < module->dlpi_phnum; index++) {
        const ElfW(Phdr) *header = &module->dlpi_phdr[index];
        if (header->p_type == PT_LOAD && header->p_flags & PF_W) add_region(header_range(module, header));
    }
    const ElfW(Phdr) *read_only = find_header(module, PT_GNU_RELRO);
    if (read_only) exclude_from_regions(header_range(module, read_only));
    exclude_from_regions(table_of_functions(module));
}

static struct locals locals_between(const char *begin, const char *end) {
    return (struct locals){begin - thread_pointer(), end > begin ? (size_t)(end - begin) : 0};
}

static void add_locals(struct locals locals) {
    if (locals.size && image.locals_count < COUNT_OF(image.locals))
        image.locals[image.locals_count++] = locals;
}

static void survey_locals(const struct dl_phdr_info *module, bool holds_runtime) {
    const ElfW(Phdr) *header = find_header(module, PT_TLS);
    const char *block = module->dlpi_tls_data;
    if (!header || !block) return;
    if (!holds_runtime) {
        add_locals(locals_between(block, block + header->p_memsz));
        return;
    }
    image.own_locals = locals_between(block, heddle_tbss_end);
    add_locals(locals_between(heddle_tdata_end, block + header->p_filesz));
    add_locals(locals_between(heddle_tbss_end, block + header->p_memsz));
}

static int survey_module(struct dl_phdr_info *module, size_t size, void *unused) {
    (void)size, (void)unused;
    struct range range = module_range(module);
    bool holds_runtime = range_holds(range, (uintptr_t)heddle_text_begin), is_executable = !early_count++;
    if (is_executable) {
        image.bias = module->dlpi_addr;
        image.addresses = range;
        image.dynamic = dynamic_section(module);
        image.is_preloaded = !holds_runtime;
    }
    if (range_holds(range, (uintptr_t)_r_debug.r_brk)) image.loader_code = range;
    if (is_c_library(module_name(module))) image.c_library_code = range;
    if (is_executable || (!holds_runtime && !is_loader_or_kernel(module))) add_data(module);
    survey_locals(module, holds_runtime);
    return 0;
}

uintptr_t lasting_bits = UINTPTR_MAX;

void survey_modules(void) {
    long personality = system_call(SYS_personality, UINT32_MAX);
    if (personality < 0 || !(personality & ADDR_NO_RANDOMIZE)) lasting_bits = PAGE_BYTES - 1;
    image.runtime_code = (struct range){(uintptr_t)heddle_text_begin, (uintptr_t)heddle_text_end};
    LIBC(dl_iterate_phdr)(survey_module, NULL);
    exclude_from_regions((struct range){(uintptr_t)heddle_data_begin, (uintptr_t)heddle_data_end});
    exclude_from_regions((struct range){(uintptr_t)heddle_bss_begin, (uintptr_t)heddle_bss_end});
    for (last_early_module = _r_debug.r_map; last_early_module->l_next;)
        last_early_module = last_early_module->l_next;
    own_status->runtime_begin = image.runtime_code.begin;
    own_status->runtime_end = image.runtime_code.end;
}

INLINED bool has_late_modules(void) { return last_early_module->l_next; }

static int survey_if_late(struct dl_phdr_info *module, size_t size, void *unused) {
    (void)size, (void)unused;
    if (surveyed_count++ >= early_count) add_data(module);
    return 0;
}

void survey_late_modules(void) {
    if (!early_region_count) early_region_count = image.region_count;
    image.region_count = early_region_count;
    surveyed_count = 0;
    LIBC(dl_iterate_phdr)(survey_if_late, NULL);
}

static int publish_module(struct dl_phdr_info *module, size_t size, void *count) {
    (void)size;
    uint32_t index = (*(uint32_t *)count)++;
    struct module *listed = &own_status->modules[index];
    struct range range = module_range(module);
    listed->bias = module->dlpi_addr;
    listed->begin = range.begin;
    listed->end = range.end;
    if (index)
        format_into(listed->path, sizeof listed->path, "%s", module->dlpi_name);
    else
        system_call(SYS_readlink, "/proc/self/exe", listed->path, sizeof listed->path - 1);
    return index + 1 == MAX_MODULES;
}

void publish_modules(void) {
    uint32_t count = 0;
    LIBC(dl_iterate_phdr)(publish_module, &count);
    own_status->module_count = count;
}

static int read_loads(struct dl_phdr_info *module, size_t size, void *loads) {
    (void)size;
    *(unsigned long long *)loads = module->dlpi_adds;
    return 1;
}

unsigned long long count_module_loads(void) {
    unsigned long long loads = 0;
    LIBC(dl_iterate_phdr)(read_loads, &loads);
    return loads;
}
