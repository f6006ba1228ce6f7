// Builds and installs seccomp filters.
#include "base/call_filter.h"

#include "base/loaded_module.h"
#include "base/modules.h"
#include "base/system.h"

#include <linux/filter.h>
#include <linux/seccomp.h>
#include <sys/prctl.h>

static struct {
    struct sock_filter code[BPF_MAXINSNS];
    uint16_t size, size_of_calls;
    enum filter_mark mark;
} filter;

static void emit(uint16_t operation, uint32_t value, uint8_t if_true, uint8_t if_false) {
    filter.code[filter.size++] = (struct sock_filter){operation, if_true, if_false, value};
}

void filter_begin(enum filter_mark mark) {
    filter.size = filter.size_of_calls = 0;
    filter.mark = mark;
    emit(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, nr), 0, 0);
}

// Its jump is given a target once all the calls are known.
void filter_add_call(uint32_t number) {
    emit(BPF_JMP | BPF_JEQ | BPF_K, number, 0, 1);
    emit(BPF_JMP | BPF_JA, 0, 0, 0);
}

void filter_add_call_if(uint32_t number, unsigned argument, bool has_any, uint32_t bits) {
    emit(BPF_JMP | BPF_JEQ | BPF_K, number, 0, 4);
    emit(BPF_LD | BPF_W | BPF_ABS,
         (uint32_t)(offsetof(struct seccomp_data, args) + argument * sizeof(uint64_t)), 0, 0);
    emit(BPF_JMP | BPF_JSET | BPF_K, bits, !has_any, has_any);
    emit(BPF_JMP | BPF_JA, 0, 0, 0);
    emit(BPF_RET | BPF_K, SECCOMP_RET_ALLOW, 0, 0);
}

static void end_calls(void) {
    emit(BPF_RET | BPF_K, SECCOMP_RET_ALLOW, 0, 0);
    filter.size_of_calls = filter.size;
    for (uint32_t index = 0; index < filter.size; index++)
        if (filter.code[index].code == (BPF_JMP | BPF_JA)) filter.code[index].k = filter.size - index - 1;
}

// A filter compares 32 bits at a time.
void filter_add_code(struct range code) {
    enum { LOW = offsetof(struct seccomp_data, instruction_pointer), HIGH = LOW + 4, SIZE = 6 };
    if (!filter.size_of_calls) end_calls();
    for (uintptr_t begin = code.begin; begin < code.end && filter.size + SIZE < BPF_MAXINSNS;) {
        uintptr_t last = LESSER(begin | UINT32_MAX, code.end - 1);
        emit(BPF_LD | BPF_W | BPF_ABS, HIGH, 0, 0);
        emit(BPF_JMP | BPF_JEQ | BPF_K, (uint32_t)(begin >> 32), 0, 4);
        emit(BPF_LD | BPF_W | BPF_ABS, LOW, 0, 0);
        emit(BPF_JMP | BPF_JGE | BPF_K, (uint32_t)begin, 0, 2);
        emit(BPF_JMP | BPF_JGT | BPF_K, (uint32_t)last, 1, 0);
        emit(BPF_RET | BPF_K, SECCOMP_RET_TRAP | filter.mark, 0, 0);
        begin = last + 1;
    }
}

struct search {
    const char *instruction;
    void (*found)(struct range code); // may be NULL
    bool has_found;
};

static void search_in(struct search *search, struct range code) {
    if (code.begin >= code.end ||
        !LIBC(memmem)((void *)code.begin, range_size(code), search->instruction, strlen(search->instruction)))
        return;
    search->has_found = true;
    if (search->found) search->found(code);
}

static bool is_trusted(const struct dl_phdr_info *module) {
    return is_system_library(module_name(module)) || is_loader_or_kernel(module) ||
           LIBC(strstr)(module->dlpi_name, "san.so") ||
           LIBC(strstr)(module->dlpi_name, "/libheddle-preload.so");
}

static int search_module(struct dl_phdr_info *module, size_t size, void *search) {
    (void)size;
    for (size_t index = 0; !is_trusted(module) && index < module->dlpi_phnum; index++) {
        const ElfW(Phdr) *header = &module->dlpi_phdr[index];
        if (header->p_type != PT_LOAD || !(header->p_flags & PF_X)) continue;
        struct range code = header_range(module, header);
        search_in(search, (struct range){code.begin, LESSER(code.end, program_image->runtime_code.begin)});
        search_in(search, (struct range){GREATER(code.begin, program_image->runtime_code.end), code.end});
    }
    return 0;
}

void filter_add_program(void) {
    LIBC(dl_iterate_phdr)(search_module, &(struct search){SYSTEM_CALL_INSTRUCTION, filter_add_code, false});
}

bool program_may_hold(const char *instruction) {
    struct search search = {instruction, NULL, false};
    LIBC(dl_iterate_phdr)(search_module, &search);
    return search.has_found;
}

bool filter_install(void) {
    if (filter.size_of_calls == 0) return true;
    emit(BPF_RET | BPF_K, SECCOMP_RET_ALLOW, 0, 0);
    system_call(SYS_prctl, PR_SET_NO_NEW_PRIVS, 1);
    return system_call(SYS_seccomp, SECCOMP_SET_MODE_FILTER, SECCOMP_FILTER_FLAG_SPEC_ALLOW,
                       (&(struct sock_fprog){filter.size, filter.code})) == 0;
}
