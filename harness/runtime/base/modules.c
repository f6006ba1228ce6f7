// Surveys the executable and its libraries.
#include "base/modules.h"

#include "base/system.h"

#include <sys/auxv.h>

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

uintptr_t dynamic_value(const ElfW(Dyn) * dynamic, ElfW(Sxword) tag) {
    for (; dynamic && dynamic->d_tag != DT_NULL; dynamic++)
        if (dynamic->d_tag == tag) return dynamic->d_un.d_ptr;
    return 0;
}

static const ElfW(Phdr) * find_header(const struct dl_phdr_info *module, ElfW(Word) type) {
    for (size_t index = 0; index < module->dlpi_phnum; index++)
        if (module->dlpi_phdr[index].p_type == type) return &module->dlpi_phdr[index];
    return NULL;
}

static struct range header_range(const struct dl_phdr_info *module, const ElfW(Phdr) * header) {
    uintptr_t begin = module->dlpi_addr + header->p_vaddr;
    return (struct range){begin, begin + header->p_memsz};
}

static struct range module_range(const struct dl_phdr_info *module) {
    struct range whole = {UINTPTR_MAX, 0};
    for (size_t index = 0; index < module->dlpi_phnum; index++) {
        if (module->dlpi_phdr[index].p_type != PT_LOAD) continue;
        struct range part = header_range(module, &module->dlpi_phdr[index]);
        whole = (struct range){LESSER(whole.begin, part.begin), GREATER(whole.end, part.end)};
    }
    return whole;
}

static const ElfW(Dyn) * dynamic_section(const struct dl_phdr_info *module) {
    const ElfW(Phdr) *header = find_header(module, PT_DYNAMIC);
    return header ? (const ElfW(Dyn) *)header_range(module, header).begin : NULL;
}

static bool imports(const struct dl_phdr_info *module, const char *name) {
    const ElfW(Dyn) *dynamic = dynamic_section(module);
    const ElfW(Sym) *symbols = (const ElfW(Sym) *)dynamic_value(dynamic, DT_SYMTAB);
    const char *names = (const char *)dynamic_value(dynamic, DT_STRTAB);
    // The second word of either hash table counts at least the undefined symbols.
    const uint32_t *table = (const uint32_t *)dynamic_value(dynamic, DT_GNU_HASH);
    if (!table) table = (const uint32_t *)dynamic_value(dynamic, DT_HASH);
    for (uint32_t index = 1; table && index < table[1]; index++)
        if (symbols[index].st_shndx == SHN_UNDEF && strcmp(names + symbols[index].st_name, name) == 0)
            return true;
    return false;
}

static const char *base_name(const char *path) {
    const char *name = path;
    for (; *path; path++)
        if (*path == '/') name = path + 1;
    return name;
}

// The libraries whose per-thread state the fiber carrier knows how to switch, or that have none.
static bool is_system_library(const char *name) {
    static const char *const prefixes[] = {"libc.so",      "libm.so",       "libmvec.so",   "libdl.so",
                                           "librt.so",     "libpthread.so", "libutil.so",   "libresolv.so",
                                           "libgcc_s.so",  "libatomic.so",  "libstdc++.so", "libc++.so",
                                           "libc++abi.so", "libunwind.so"};
    for (size_t index = 0; index < COUNT_OF(prefixes); index++)
        if (strncmp(name, prefixes[index], strlen(prefixes[index])) == 0) return true;
    return false;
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
    const char *name = base_name(module->dlpi_name);
    const ElfW(Phdr) *locals = find_header(module, PT_TLS);
    bool is_rebuilt = imports(module, "__sanitizer_cov_trace_pc_guard_init");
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
    bool uses_futexes = !is_rebuilt && imports(module, "syscall");
    if (uses_futexes) format_into(image.hides_ordering, MESSAGE_SIZE, "%s", name);
    if (locals)
        format_into(image.needs_threads, MESSAGE_SIZE, "%s has thread-locals of its own", name);
    else if (uses_futexes || (!is_rebuilt && imports(module, "pthread_create")))
        format_into(image.needs_threads, MESSAGE_SIZE, "%s is a prebuilt threaded library", name);
}

static int survey_module(struct dl_phdr_info *module, size_t size, void *unused) {
    (void)size, (void)unused;
    struct range range = module_range(module);
    if (!image.addresses.end)
        survey_executable(module);
    else if (!range_holds(range, (uintptr_t)heddle_text_begin) &&
             !range_holds(range, getauxval(AT_SYSINFO_EHDR)) &&
             !range_holds(range, (uintptr_t)_r_debug.r_brk))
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
    publish_modules();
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
