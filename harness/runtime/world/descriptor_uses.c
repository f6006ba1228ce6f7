// The system calls that reach a file's name, times or locks through a descriptor.
#include "world/world_internal.h"

#include "base/call_filter.h"
#include "scheduler/scheduler.h"

static const uint32_t calls[] = {SYS_fstat, SYS_fchmod, SYS_fchown,    SYS_fsetxattr,  SYS_fremovexattr,
                                 SYS_flock, SYS_fsync,  SYS_fdatasync, SYS_getdents64, SYS_getcwd};
static struct place place;

// By descriptor: 1 + that of the file which is locked in place of a real folder.
static int folder_locks[KNOWN_DESCRIPTORS];

void add_descriptor_calls_to_filter(void) {
    for (size_t index = 0; index < COUNT_OF(calls); index++) filter_add_call(calls[index]);
}

bool is_descriptor_call(long number) {
    for (size_t index = 0; index < COUNT_OF(calls); index++)
        if (calls[index] == number) return true;
    return false;
}

static bool is_private(int descriptor) {
    struct stat status = {0};
    return world->is_used && system_call(SYS_fstat, descriptor, &status) == 0 &&
           is_private_descriptor(descriptor, &status);
}

long stat_descriptor(long number, const long arguments[6], void *status) {
    long result = system_call_with(number, arguments);
    struct timespec times[] = {{.tv_nsec = UTIME_OMIT}, virtual_now()};
    if (!result && correct_status(number, status, is_private((int)arguments[0])))
        system_call(SYS_utimensat, arguments[0], NULL, times, 0);
    return result;
}

static bool is_real_file(int descriptor) {
    return !is_private(descriptor) && find_place_of(&place, descriptor) && !place.node;
}

long change_descriptor(long number, const long arguments[6]) {
    end_set_up();
    long result = is_real_file((int)arguments[0]) ? prepare_to_change(&place) : 0;
    // One that has no name any more is not the program's to change for other runs either.
    if (result == IS_LEFT_ALONE || result == -ENOENT) return 0;
    if (!result && !is_private((int)arguments[0]) && find_place_of(&place, (int)arguments[0])) return 0;
    return result ? result : system_call_with(number, arguments);
}

void close_folder_lock(int descriptor) {
    if (folder_locks[descriptor]) close_own_descriptor(folder_locks[descriptor] - 1);
    folder_locks[descriptor] = 0;
}

static void close_folder_locks(void) {
    for (int descriptor = 0; descriptor < KNOWN_DESCRIPTORS; descriptor++) close_folder_lock(descriptor);
}

// Other workers must not meet the lock.
static long lock_file(int descriptor, long operation) {
    struct stat status = {0};
    end_set_up();
    if (!is_real_file(descriptor) || system_call(SYS_fstat, descriptor, &status))
        return system_call(SYS_flock, descriptor, operation);
    keep_private(&place);
    if (S_ISREG(status.st_mode)) copy_up(&place, COPIES_ALL);
    if (!S_ISDIR(status.st_mode) || descriptor >= KNOWN_DESCRIPTORS)
        return system_call(SYS_flock, descriptor, operation);
    if (!folder_locks[descriptor]) {
        use_world();
        need_folder();
        path_of_node(place.real, place.key - 1);
        folder_locks[descriptor] =
            1 + (int)must(move_descriptor_away(system_call(SYS_open, place.real, O_RDWR | O_CREAT, 0600)),
                          place.name);
        UNDO_AFTER_RUN(close_folder_locks);
    }
    return system_call(SYS_flock, folder_locks[descriptor] - 1, operation);
}

static long name_current_folder(char *text, size_t room) {
    long size = system_call(SYS_getcwd, place.name, PATH_SIZE);
    if (size < 0 || !translate_back(place.name)) return system_call(SYS_getcwd, text, room);
    if (strlen(place.name) >= room) return -ERANGE;
    memcpy(text, place.name, strlen(place.name) + 1);
    return (long)strlen(place.name) + 1;
}

long descriptor_call(long number, long arguments[6]) {
    int descriptor = (int)arguments[0];
    switch (number) {
    case SYS_fstat: return stat_descriptor(number, arguments, (void *)arguments[1]);
    case SYS_flock: return lock_file(descriptor, arguments[1]);
    case SYS_getdents64: return list_folder(descriptor, (char *)arguments[1], (size_t)arguments[2]);
    case SYS_getcwd: return name_current_folder((char *)arguments[0], (size_t)arguments[1]);
    // Nothing of a run has to outlive the machine.
    case SYS_fsync:
    case SYS_fdatasync:
        return is_private(descriptor) || is_real_file(descriptor) ? 0 : system_call_with(number, arguments);
    default: return change_descriptor(number, arguments);
    }
}
