// Puts the descriptors back as they were at the snapshot.
#include "base/system.h"
#include "carrier/carrier_internal.h"
#include "scheduler/scheduler.h"

#include <fcntl.h>
#include <poll.h>
#include <sys/stat.h>
#include <unistd.h>

enum { MOST_WATCHED = 1024 };

static struct kept {
    bool is_open, is_replaced;
    int copy, flags; // of one that some run has closed or replaced
} kept[MOST_WATCHED];
static struct position {
    int descriptor;
    long offset;
} positions[MOST_WATCHED];
static struct range gaps[MOST_WATCHED];
static size_t position_count, gap_count;
static uintptr_t leak_limit; // below it, runs have descriptors that no model closes
static bool has_snapshot, are_any_replaced;

static int watched_count(void) { return descriptor_ceiling() - OWN_DESCRIPTORS; }

static void find_open(bool is_open[MOST_WATCHED]) {
    static struct pollfd entries[MOST_WATCHED];
    for (int descriptor = 0; descriptor < watched_count(); descriptor++) entries[descriptor].fd = descriptor;
    system_call(SYS_poll, entries, watched_count(), 0);
    for (int index = 0; index < watched_count(); index++)
        is_open[index] = !(entries[index].revents & POLLNVAL);
}

// Returns whether its position is all that a run can change.
static bool keep_position(int descriptor) {
    struct stat status = {0};
    system_call(SYS_fstat, descriptor, &status);
    bool is_file = S_ISREG(status.st_mode) || S_ISDIR(status.st_mode);
    if (!is_file || system_call(SYS_fcntl, descriptor, F_GETFL) & O_ACCMODE) return S_ISCHR(status.st_mode);
    if (descriptor != STDIN_FILENO || status.st_size)
        positions[position_count++] =
            (struct position){descriptor, system_call(SYS_lseek, descriptor, 0, SEEK_CUR)};
    return true;
}

bool descriptors_take_snapshot(void) {
    bool is_open[MOST_WATCHED], can_restore = true;
    find_open(is_open);
    position_count = gap_count = 0;
    // Another process may have read it.
    if (!has_snapshot) system_call(SYS_lseek, STDIN_FILENO, 0, SEEK_SET);
    for (int descriptor = 0; descriptor < watched_count(); descriptor++) {
        struct kept *one = &kept[descriptor];
        if (is_open[descriptor]) can_restore &= keep_position(descriptor) || one->is_open || !has_snapshot;
        if (one->copy) close_own_descriptor(one->copy);
        *one = (struct kept){.is_open = is_open[descriptor]};
        if (one->is_open) continue;
        if (!gap_count || gaps[gap_count - 1].end != (uintptr_t)descriptor)
            gaps[gap_count++].begin = (uintptr_t)descriptor;
        gaps[gap_count - 1].end = (uintptr_t)descriptor + 1;
    }
    has_snapshot = true;
    return can_restore;
}

bool descriptor_predates_run(int descriptor) {
    return (unsigned)descriptor < MOST_WATCHED && kept[descriptor].is_open;
}

bool has_kept_files(void) { return position_count || are_any_replaced; }
bool has_replaced_descriptors(void) { return are_any_replaced; }

void before_replacing(int descriptor) {
    // A fuzzer that was started by hand prints to these.
    if ((unsigned)descriptor <= STDERR_FILENO) end_set_up();
    if (!descriptor_predates_run(descriptor) || carrier_is_disposable()) return;
    struct kept *one = &kept[descriptor];
    if (run->is_setting_up) {
        one->is_open = false;
        return;
    }
    if (!one->copy) {
        int copy = copy_descriptor_away(descriptor);
        if (copy < 0) require_fork("the program closes many descriptors that it opened before its threads");
        *one = (struct kept){true, false, copy, system_call(SYS_fcntl, descriptor, F_GETFD) ? O_CLOEXEC : 0};
    }
    one->is_replaced = are_any_replaced = true;
}

static void put_back_replaced(void) {
    for (int descriptor = 0; descriptor < watched_count(); descriptor++) {
        struct kept *one = &kept[descriptor];
        if (one->is_replaced) system_call(SYS_dup3, one->copy, descriptor, one->flags);
        one->is_replaced = false;
    }
    are_any_replaced = false;
}

void expect_unseen_descriptor(int descriptor) { leak_limit = GREATER(leak_limit, (uintptr_t)descriptor + 1); }

static void look_for_leaks(void) {
    enum { MORE_OF_THE_SAME = 16 };
    bool is_open[MOST_WATCHED];
    find_open(is_open);
    for (int descriptor = 0; descriptor < watched_count(); descriptor++)
        if (is_open[descriptor] && !kept[descriptor].is_open)
            expect_unseen_descriptor(descriptor + MORE_OF_THE_SAME);
}

void descriptors_reset(bool thoroughly) {
    if (UNLIKELY(are_any_replaced)) put_back_replaced();
    if (thoroughly) look_for_leaks();
    for (size_t index = 0; index < gap_count && gaps[index].begin < leak_limit; index++)
        system_call(SYS_close_range, gaps[index].begin, LESSER(gaps[index].end, leak_limit) - 1, 0);
    rewind_descriptors();
}

void rewind_descriptors(void) {
    if (UNLIKELY(channel->settings.mode == MODE_SERVE))
        channel->has_read_input |= system_call(SYS_lseek, STDIN_FILENO, 0, SEEK_CUR) > 0;
    for (size_t index = 0; index < position_count; index++)
        system_call(SYS_lseek, positions[index].descriptor, positions[index].offset, SEEK_SET);
}
