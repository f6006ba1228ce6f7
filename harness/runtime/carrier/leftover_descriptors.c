// Closes what a run left open, and gives each run the same standard input.
#include "base/system.h"
#include "carrier/carrier_internal.h"

#include <poll.h>
#include <sys/stat.h>
#include <unistd.h>

enum { WATCHED = 256 };

static bool was_open[WATCHED];
static bool runs_leak;

static void find_open(bool is_open[WATCHED]) {
    struct pollfd entries[WATCHED];
    for (int descriptor = 0; descriptor < WATCHED; descriptor++)
        entries[descriptor] = (struct pollfd){.fd = descriptor};
    system_call(SYS_poll, entries, WATCHED, 0);
    for (size_t index = 0; index < WATCHED; index++) is_open[index] = !(entries[index].revents & POLLNVAL);
}

static struct range gaps[WATCHED];
static size_t gap_count;

void descriptors_remember(void) {
    find_open(was_open);
    for (uintptr_t descriptor = 0; descriptor < WATCHED; descriptor++) {
        if (was_open[descriptor]) continue;
        if (!gap_count || gaps[gap_count - 1].end != descriptor) gaps[gap_count++].begin = descriptor;
        gaps[gap_count - 1].end = descriptor + 1;
    }
    if (!was_open[WATCHED - 1]) gaps[gap_count - 1].end = UINT32_MAX;
}

bool descriptor_predates_run(int descriptor) {
    return (unsigned)descriptor < WATCHED && was_open[descriptor];
}

void descriptors_reset(bool thoroughly) {
    if (thoroughly && !runs_leak) {
        bool is_open[WATCHED];
        find_open(is_open);
        runs_leak = memcmp(is_open, was_open, sizeof is_open) != 0;
    }
    for (size_t index = 0; runs_leak && index < gap_count; index++)
        system_call(SYS_close_range, gaps[index].begin, gaps[index].end - 1, 0);
}

void rewind_standard_input(void) {
    static bool is_known, has_content;
    if (UNLIKELY(!is_known)) {
        struct stat status = {0};
        has_content =
            system_call(SYS_fstat, 0, &status) == 0 && S_ISREG(status.st_mode) && status.st_size > 0;
        is_known = true;
    }
    if (has_content) system_call(SYS_lseek, 0, 0, SEEK_SET);
}
