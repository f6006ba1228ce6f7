// Usage: restricted HOW COMMAND...
// Runs a command on a system that refuses some calls: as a container does by default, with no way to count
// page faults, with no filters of system calls, or with a disk that is full for every file written at an
// offset.
#include <errno.h>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <stddef.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <unistd.h>

static const struct refusal {
    const char *how;
    unsigned call, error;
} refusals[] = {{"container", SYS_personality, EPERM},
                {"container", SYS_unshare, EPERM},
                {"container", SYS_setns, EPERM},
                {"container", SYS_mount, EPERM},
                {"container", SYS_userfaultfd, EPERM},
                {"container", SYS_clone3, ENOSYS},
                {"container", SYS_process_vm_readv, EPERM},
                {"container", SYS_perf_event_open, EPERM},
                {"no-faults", SYS_getrusage, ENOSYS},
                {"no-filters", SYS_seccomp, EINVAL},
                {"full-disk", SYS_pwrite64, ENOSPC}};

int main(int count, char **arguments) {
    struct sock_filter code[32] = {BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, nr))};
    unsigned short size = 1;
    for (size_t index = 0; count > 2 && index < sizeof refusals / sizeof *refusals; index++) {
        if (strcmp(refusals[index].how, arguments[1]) != 0) continue;
        code[size++] = (struct sock_filter)BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, refusals[index].call, 0, 1);
        code[size++] =
            (struct sock_filter)BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ERRNO | refusals[index].error);
    }
    code[size++] = (struct sock_filter)BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW);
    if (size > 2 && !prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) &&
        !prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &(struct sock_fprog){size, code}))
        execv(arguments[2], arguments + 2);
    return 125;
}
