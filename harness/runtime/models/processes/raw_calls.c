// Traps raw system calls with a seccomp filter.
#include "models/processes/raw_calls.h"

#include "carrier/carrier.h"
#include "models/model.h"
#include "models/processes/absent_features.h"

#include <link.h>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <sys/prctl.h>

enum { MARK = 0x4865 };

static const struct {
    uint32_t number;
    const char *name;
} trapped[] = {{SYS_futex, "futex"}, {SYS_clone, "clone"}, {SYS_clone3, "clone3"},
               {SYS_fork, "fork"},   {SYS_vfork, "vfork"},
#define TRAPPED(number, feature) {number, feature},
               ABSENT_CALLS(TRAPPED)
#undef TRAPPED
};

struct filter {
    struct sock_filter code[BPF_MAXINSNS];
    uint16_t size;
};

static void emit(struct filter *filter, uint16_t operation, uint32_t value, size_t if_true, size_t if_false) {
    filter->code[filter->size++] =
        (struct sock_filter){operation, (uint8_t)if_true, (uint8_t)if_false, value};
}

static bool may_hold_system_calls(struct range range) {
    return range.begin < range.end && LIBC(memmem)((void *)range.begin, range.end - range.begin,
                                                   SYSTEM_CALL_INSTRUCTION, strlen(SYSTEM_CALL_INSTRUCTION));
}

// A filter compares 32 bits at a time.
static void trap_range(struct filter *filter, struct range range) {
    enum { LOW = offsetof(struct seccomp_data, instruction_pointer), HIGH = LOW + 4, SIZE = 6 };
    if (!may_hold_system_calls(range)) return;
    for (uintptr_t begin = range.begin; begin < range.end && filter->size + SIZE < BPF_MAXINSNS;) {
        uintptr_t last = LESSER(begin | UINT32_MAX, range.end - 1);
        emit(filter, BPF_LD | BPF_W | BPF_ABS, HIGH, 0, 0);
        emit(filter, BPF_JMP | BPF_JEQ | BPF_K, (uint32_t)(begin >> 32), 0, 4);
        emit(filter, BPF_LD | BPF_W | BPF_ABS, LOW, 0, 0);
        emit(filter, BPF_JMP | BPF_JGE | BPF_K, (uint32_t)begin, 0, 2);
        emit(filter, BPF_JMP | BPF_JGT | BPF_K, (uint32_t)last, 1, 0);
        emit(filter, BPF_RET | BPF_K, SECCOMP_RET_TRAP | MARK, 0, 0);
        begin = last + 1;
    }
}

static bool is_trusted(const char *path) {
    static const char *const names[] = {
        "/libc.so",      "/ld-linux", "linux-vdso",   "san.so",
        "/libstdc++.so", "/libm.so",  "/libgcc_s.so", "/libheddle-preload.so"};
    for (size_t index = 0; index < COUNT_OF(names); index++)
        if (LIBC(strstr)(path, names[index])) return true;
    return false;
}

static int trap_module(struct dl_phdr_info *module, size_t size, void *filter) {
    (void)size;
    for (size_t index = 0; index < module->dlpi_phnum; index++) {
        const ElfW(Phdr) *header = &module->dlpi_phdr[index];
        if (header->p_type != PT_LOAD || !(header->p_flags & PF_X) || is_trusted(module->dlpi_name)) continue;
        uintptr_t begin = module->dlpi_addr + header->p_vaddr, end = begin + header->p_memsz;
        trap_range(filter, (struct range){begin, LESSER(end, program_image->runtime_code.begin)});
        trap_range(filter, (struct range){GREATER(begin, program_image->runtime_code.end), end});
    }
    return 0;
}

void trap_raw_calls(void) {
    static struct filter filter;
    emit(&filter, BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, nr), 0, 0);
    for (size_t index = 0; index < COUNT_OF(trapped); index++)
        emit(&filter, BPF_JMP | BPF_JEQ | BPF_K, trapped[index].number, COUNT_OF(trapped) - index, 0);
    emit(&filter, BPF_RET | BPF_K, SECCOMP_RET_ALLOW, 0, 0);
    uint16_t size_without_ranges = filter.size;
    LIBC(dl_iterate_phdr)(trap_module, &filter);
    if (filter.size == size_without_ranges) return;
    emit(&filter, BPF_RET | BPF_K, SECCOMP_RET_ALLOW, 0, 0);
    system_call(SYS_prctl, PR_SET_NO_NEW_PRIVS, 1);
    system_call(SYS_seccomp, SECCOMP_SET_MODE_FILTER, SECCOMP_FILTER_FLAG_SPEC_ALLOW,
                (&(struct sock_fprog){filter.size, filter.code}));
}

bool answer_raw_call(const siginfo_t *information, void *context) {
    if (information->si_errno == MARK && is_absent(information->si_syscall)) {
        set_result_of_system_call(context, -ENOSYS);
        return true;
    }
    for (size_t index = 0; information->si_errno == MARK && index < COUNT_OF(trapped); index++) {
        if ((uint32_t)information->si_syscall != trapped[index].number) continue;
        spoil_process();
        end_run(END_UNSUPPORTED,
                "a raw %s system call bypasses the C library, where heddle cannot control it",
                trapped[index].name);
    }
    return false;
}
