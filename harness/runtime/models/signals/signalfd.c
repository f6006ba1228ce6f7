// Signals as descriptors. A signalfd is an eventfd that is kept readable while one of its signals is pending.
#include "models/descriptors/descriptor_table.h"
#include "models/model.h"
#include "models/signals/signals.h"

#include <sys/eventfd.h>
#include <sys/signalfd.h>

void review_signal_descriptors(void) {
    for (int descriptor = 0; descriptor < descriptor_limit(); descriptor++) {
        struct description *description = known_description(descriptor);
        if (!description || description->kind != DESCRIPTOR_SIGNALS) continue;
        bool is_readable = signals_pending_for(description->signals.reader) & description->signals.wanted;
        if (is_readable == description->signals.is_readable) continue;
        uint64_t count = 1;
        description->signals.is_readable = is_readable;
        system_call(is_readable ? SYS_write : SYS_read, descriptor, &count, sizeof count);
        wake_ready_watchers();
    }
}

// The fields of a siginfo_t overlap, and the kind of signal says which of them hold.
static struct signalfd_siginfo record_of(const siginfo_t *taken) {
    struct signalfd_siginfo record = {.ssi_signo = (uint32_t)taken->si_signo, .ssi_code = taken->si_code};
    if (taken->si_code == SI_TIMER) {
        record.ssi_tid = (uint32_t)taken->si_timerid;
        record.ssi_overrun = (uint32_t)taken->si_overrun;
    } else {
        record.ssi_pid = (uint32_t)taken->si_pid;
        record.ssi_uid = taken->si_uid;
    }
    if (taken->si_signo == SIGCHLD && taken->si_code > 0) {
        record.ssi_status = taken->si_status;
    } else {
        record.ssi_int = taken->si_int;
        record.ssi_ptr = (uintptr_t)taken->si_ptr;
    }
    return record;
}

ssize_t read_signals(struct description *description, void *buffer, size_t size) {
    struct signalfd_siginfo *records = buffer;
    size_t count = 0;
    if (size < sizeof *records) return fail_with(EINVAL);
    for (siginfo_t taken; count < size / sizeof *records && take_signal(description->signals.wanted, &taken);)
        records[count++] = record_of(&taken);
    return count ? (ssize_t)(count * sizeof *records) : fail_with(EAGAIN);
}

INTERCEPT(int, signalfd, int descriptor, const sigset_t *mask, int flags) {
    PASS_THROUGH(signalfd, descriptor, mask, flags);
    end_set_up();
    if (flags & ~(SFD_CLOEXEC | SFD_NONBLOCK)) return fail_with(EINVAL);
    if (descriptor == -1) descriptor = add_descriptor(REAL(eventfd)(0, flags), DESCRIPTOR_SIGNALS);
    if (descriptor == -1) return -1;
    struct description *description = description_of_kind(descriptor, DESCRIPTOR_SIGNALS);
    if (!description) return -1;
    description->signals.wanted = signals_in(mask);
    description->signals.reader = self;
    touch(NULL, true);
    review_signal_descriptors();
    return descriptor;
}
