// Reads the headers of a module that is in memory.
#include "base/loaded_module.h"

#include <sys/auxv.h>

uintptr_t dynamic_value(const ElfW(Dyn) * dynamic, ElfW(Sxword) tag) {
    for (; dynamic && dynamic->d_tag != DT_NULL; dynamic++)
        if (dynamic->d_tag == tag) return dynamic->d_un.d_ptr;
    return 0;
}

const ElfW(Phdr) * find_header(const struct dl_phdr_info *module, ElfW(Word) type) {
    for (size_t index = 0; index < module->dlpi_phnum; index++)
        if (module->dlpi_phdr[index].p_type == type) return &module->dlpi_phdr[index];
    return NULL;
}

struct range header_range(const struct dl_phdr_info *module, const ElfW(Phdr) * header) {
    uintptr_t begin = module->dlpi_addr + header->p_vaddr;
    return (struct range){begin, begin + header->p_memsz};
}

struct range module_range(const struct dl_phdr_info *module) {
    struct range whole = {UINTPTR_MAX, 0};
    for (size_t index = 0; index < module->dlpi_phnum; index++) {
        if (module->dlpi_phdr[index].p_type != PT_LOAD) continue;
        struct range part = header_range(module, &module->dlpi_phdr[index]);
        whole = (struct range){LESSER(whole.begin, part.begin), GREATER(whole.end, part.end)};
    }
    return whole;
}

const ElfW(Dyn) * dynamic_section(const struct dl_phdr_info *module) {
    const ElfW(Phdr) *header = find_header(module, PT_DYNAMIC);
    return header ? (const ElfW(Dyn) *)header_range(module, header).begin : NULL;
}

static bool module_imports(const struct dl_phdr_info *module, const char *name) {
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

const char *module_name(const struct dl_phdr_info *module) {
    const char *name = module->dlpi_name;
    for (const char *path = name; *path; path++)
        if (*path == '/') name = path + 1;
    return name;
}

bool is_c_library(const char *name) { return strncmp(name, "libc.so", strlen("libc.so")) == 0; }

bool is_system_library(const char *name) {
    static const char *const prefixes[] = {"libc.so",      "libm.so",       "libmvec.so",   "libdl.so",
                                           "librt.so",     "libpthread.so", "libutil.so",   "libresolv.so",
                                           "libgcc_s.so",  "libatomic.so",  "libstdc++.so", "libc++.so",
                                           "libc++abi.so", "libunwind.so"};
    for (size_t index = 0; index < COUNT_OF(prefixes); index++)
        if (strncmp(name, prefixes[index], strlen(prefixes[index])) == 0) return true;
    return false;
}

bool is_rebuilt_library(const struct dl_phdr_info *module) {
    return module_imports(module, "__sanitizer_cov_trace_pc_guard_init");
}

bool is_loader_or_kernel(const struct dl_phdr_info *module) {
    struct range range = module_range(module);
    return range_holds(range, getauxval(AT_SYSINFO_EHDR)) || range_holds(range, (uintptr_t)_r_debug.r_brk);
}
