// Makes the times of files agree with the virtual clock. A real file is as old at the start of each run as it
// was when the command began. A run's own files are stamped when they are closed, and before time passes.
#include "world/world_internal.h"

#include <time.h>

#define BILLION INT64_C(1000000000)

static struct timespec timespec_at(int64_t nanoseconds) {
    return (struct timespec){nanoseconds / BILLION, nanoseconds % BILLION};
}

struct timespec virtual_now(void) {
    return timespec_at(wall_clock_now());
}

// The kernel's clock for files lags a little.
static bool is_from_kernel(struct timespec time) {
    struct timespec now = {0};
    system_call(SYS_clock_gettime, CLOCK_REALTIME, &now);
    return time.tv_sec >= ledger->started - 1 && time.tv_sec <= now.tv_sec + 1;
}

struct timespec virtual_time_of(struct timespec real, bool is_private) {
    if (is_private) return is_from_kernel(real) ? virtual_now() : real;
    if (is_from_kernel(real)) return timespec_at(wall_clock_start());
    // Some files have no time at all, and 0 says so.
    if (real.tv_sec) real.tv_sec += wall_clock_start() / BILLION - ledger->started;
    return real;
}

static bool correct_times(struct timespec *accessed, struct timespec *modified, struct timespec *changed,
                          bool is_private) {
    bool is_unstamped = is_private && is_from_kernel(*modified);
    *modified = virtual_time_of(*modified, is_private);
    *accessed = is_private && is_from_kernel(*accessed) ? *modified : virtual_time_of(*accessed, is_private);
    // This one cannot be stamped.
    bool is_plausible = modified->tv_sec <= wall_clock_now() / BILLION;
    *changed = is_private && is_plausible ? *modified : virtual_time_of(*changed, is_private);
    return is_unstamped;
}

bool correct_status(long number, void *status, bool is_private) {
    struct stat *plain = status;
    if (number != SYS_statx)
        return correct_times(&plain->st_atim, &plain->st_mtim, &plain->st_ctim, is_private);
    struct statx *wide = status;
    struct statx_timestamp *fields[] = {&wide->stx_atime, &wide->stx_mtime, &wide->stx_ctime,
                                        &wide->stx_btime};
    struct timespec times[COUNT_OF(fields)];
    for (size_t index = 0; index < COUNT_OF(fields); index++)
        times[index] = (struct timespec){fields[index]->tv_sec, fields[index]->tv_nsec};
    bool is_unstamped = correct_times(&times[0], &times[1], &times[2], is_private);
    times[3] = is_private ? times[2] : virtual_time_of(times[3], false);
    for (size_t index = 0; index < COUNT_OF(fields); index++)
        *fields[index] = (struct statx_timestamp){.tv_sec = times[index].tv_sec,
                                                  .tv_nsec = (uint32_t)times[index].tv_nsec};
    return is_unstamped;
}

void stamp(const char *path) {
    struct stat status = {0};
    struct timespec now = virtual_now();
    if (system_call(SYS_lstat, path, &status) == 0 && is_from_kernel(status.st_mtim))
        system_call(SYS_utimensat, AT_FDCWD, path, ((struct timespec[]){now, now}), AT_SYMLINK_NOFOLLOW);
}

void stamp_written(const struct written *written) {
    static struct place place;
    if (find_place(&place, AT_FDCWD, written->name, false) == 0 && place.node) stamp(place.real);
}

void stamp_open_files(void) { visit_open_files(stamp_written); }
