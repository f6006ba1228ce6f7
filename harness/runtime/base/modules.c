// Surveys the executable and its libraries.
#include "base/modules.h"

#include "base/system.h"

static struct program_image image;
const struct program_image *const program_image = &image;

// From state_begin.S and state_end.S, which are linked on either side of the runtime and the sanitizer.
#define MARKER extern __attribute__((visibility("hidden")))
MARKER char heddle_text_begin[], heddle_text_end[], heddle_data_begin[], heddle_data_end[],
    heddle_bss_begin[], heddle_bss_end[];
MARKER __thread char heddle_tdata_end[64], heddle_tbss_end[64];

bool is_runtime_code(uintptr_t code) {
    return range_holds((struct range){(uintptr_t)heddle_text_begin, (uintptr_t)heddle_text_end}, code);
}

static void add_region(struct range range, bool is_library) {
    if (range.begin < range.end && image.region_count < COUNT_OF(image.regions))
        image.regions[image.region_count++] = (struct region){range, is_library};
}

void exclude_from_regions(struct range excluded) {
    for (size_t index = 0, count = image.region_count; index < count; index++) {
        struct region *region = &image.regions[index];
        if (excluded.end <= region->range.begin || excluded.begin >= region->range.end) continue;
        add_region((struct range){excluded.end, region->range.end}, region->is_library);
        region->range.end = GREATER(excluded.begin, region->range.begin);
    }
}

static void add_data(const struct dl_phdr_info *module, bool is_library) {
    for (size_t index = 0; index < module->dlpi_phnum; index++) {
        const ElfW(Phdr) *header = &module->dlpi_phdr[index];
        if (header->p_type == PT_LOAD && header->p_flags & PF_W)
            add_region(header_range(module, header), is_library);
    }
    const ElfW(Phdr) *read_only = find_header(module, PT_GNU_RELRO);
    if (read_only) exclude_from_regions(header_range(module, read_only));
}

static void survey_executable(const struct dl_phdr_info *module) {
    image.bias = module->dlpi_addr;
    image.addresses = module_range(module);
    image.dynamic = dynamic_section(module);
    image.is_preloaded = !range_holds(image.addresses, (uintptr_t)heddle_text_begin);
    add_data(module, false);
    if (image.is_preloaded) return;
    // heddle-cc emulates thread-locals, so any real ones after the markers come from another compiler.
    const ElfW(Phdr) *locals = find_header(module, PT_TLS);
    const char *block = module->dlpi_tls_data;
    if (heddle_tdata_end + sizeof heddle_tdata_end < block + locals->p_filesz ||
        heddle_tbss_end + sizeof heddle_tbss_end < block + locals->p_memsz)
        format_into(image.needs_threads, MESSAGE_SIZE,
                    "the program links prebuilt code with thread-locals of its own");
}

static void survey_library(const struct dl_phdr_info *module) {
    const char *name = module_name(module);
    const ElfW(Phdr) *locals = find_header(module, PT_TLS);
    bool is_rebuilt = is_rebuilt_library(module);
    add_data(module, !is_rebuilt);
    if (strncmp(name, "libc.so", strlen("libc.so")) == 0) image.c_library_code = module_range(module);
    if (is_system_library(name)) {
        uintptr_t block = (uintptr_t)module->dlpi_tls_data;
        if (!locals || !block) return;
        struct range *all = &image.switched_locals, mine = {block, block + locals->p_memsz};
        *all = all->end ? (struct range){LESSER(all->begin, mine.begin), GREATER(all->end, mine.end)} : mine;
        add_region(mine, true);
        return;
    }
    if (locals)
        format_into(image.needs_threads, MESSAGE_SIZE, "%s has thread-locals of its own", name);
    else if (!is_rebuilt && (module_imports(module, "syscall") || module_imports(module, "pthread_create")))
        format_into(image.needs_threads, MESSAGE_SIZE, "%s is a prebuilt threaded library", name);
}

static int survey_module(struct dl_phdr_info *module, size_t size, void *unused) {
    (void)size, (void)unused;
    struct range range = module_range(module);
    if (range_holds(range, (uintptr_t)_r_debug.r_brk)) image.loader_code = range;
    if (!image.addresses.end)
        survey_executable(module);
    else if (!range_holds(range, (uintptr_t)heddle_text_begin) && !is_loader_or_kernel(module))
        survey_library(module);
    return 0;
}

void survey_modules(void) {
    image.runtime_code = (struct range){(uintptr_t)heddle_text_begin, (uintptr_t)heddle_text_end};
    LIBC(dl_iterate_phdr)(survey_module, NULL);
    exclude_from_regions((struct range){(uintptr_t)heddle_data_begin, (uintptr_t)heddle_data_end});
    exclude_from_regions((struct range){(uintptr_t)heddle_bss_begin, (uintptr_t)heddle_bss_end});
    channel->status.runtime_begin = image.runtime_code.begin;
    channel->status.runtime_end = image.runtime_code.end;
}

static int publish_module(struct dl_phdr_info *module, size_t size, void *count) {
    (void)size;
    uint32_t index = (*(uint32_t *)count)++;
    struct module *listed = &channel->status.modules[index];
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
    channel->status.module_count = count;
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
