// The twin is a fork of this process that only sleeps. It holds the memory of the snapshot at no cost, since
// the kernel copies a page only when this process first writes it.
#include "base/system.h"
#include "carrier/carrier_internal.h"

#include <errno.h>
#include <linux/futex.h>
#include <signal.h>
#include <stdatomic.h>
#include <sys/prctl.h>
#include <sys/wait.h>

static struct mailbox {
    _Atomic uint32_t asked, answered;
    const struct piece *pieces; // in shared memory, as is what they save to
    size_t count;
} * mailbox;
static long twin;

static _Noreturn void serve_pieces(long parent) {
    system_call(SYS_prctl, PR_SET_PDEATHSIG, SIGKILL);
    if (system_call(SYS_getppid) != parent) leave_process(0);
    if (system_call(SYS_close_range, 0, UINT32_MAX, 0) < 0)
        for (int descriptor = 0; descriptor < descriptor_ceiling(); descriptor++)
            system_call(SYS_close, descriptor);
    for (;;) {
        while (mailbox->asked == mailbox->answered) futex_sleep(&mailbox->asked, mailbox->answered, true);
        for (const struct piece *piece = mailbox->pieces; piece < mailbox->pieces + mailbox->count; piece++)
            memcpy(piece->saved, piece->memory, piece->size);
        mailbox->answered = mailbox->asked;
        futex_wake(&mailbox->answered, true);
    }
}

static bool await_twin(void) {
    uint32_t asked = ++mailbox->asked;
    futex_wake(&mailbox->asked, true);
    while (mailbox->answered != asked) {
        long result = system_call(SYS_futex, &mailbox->answered, FUTEX_WAIT, asked - 1,
                                  &(struct timespec){.tv_sec = 1});
        if (result < 0 && system_call(SYS_wait4, twin, NULL, WNOHANG | __WALL, NULL) != 0) {
            twin = 0;
            return false;
        }
    }
    return true;
}

void twin_end(void) {
    if (twin <= 0) return;
    system_call(SYS_kill, twin, SIGKILL);
    while (system_call(SYS_wait4, twin, NULL, __WALL, NULL) == -EINTR) {
    }
    twin = 0;
}

bool twin_start(void) {
    if (!mailbox) mailbox = reserve_memory(sizeof *mailbox, true);
    twin_end();
    *mailbox = (struct mailbox){0};
    long parent = system_call(SYS_getpid);
    uint64_t all = UINT64_MAX, mask = 0;
    system_call(SYS_rt_sigprocmask, SIG_SETMASK, &all, &mask, sizeof mask);
    // With no signal at its end, it is no child that the program could wait for.
    twin = system_call(SYS_clone, 0);
    if (twin == 0) serve_pieces(parent);
    system_call(SYS_rt_sigprocmask, SIG_SETMASK, &mask, NULL, sizeof mask);
    // Until it has closed its descriptors, it would keep the program's files open.
    return twin > 0 && await_twin();
}

bool twin_save(const struct piece *pieces, size_t count) {
    mailbox->pieces = pieces;
    mailbox->count = count;
    return !count || (twin > 0 && await_twin());
}
