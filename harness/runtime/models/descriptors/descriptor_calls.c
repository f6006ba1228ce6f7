// Making, copying and closing descriptors.
#include "carrier/carrier.h"
#include "models/descriptors/descriptor_table.h"
#include "models/descriptors/file_calls.h"
#include "models/descriptors/streams.h"
#include "models/model.h"
#include "models/processes/identity.h"
#include "models/processes/refusals.h"
#include "models/threads/cancel.h"
#include "world/world.h"

#include <fcntl.h>
#include <sys/eventfd.h>
#include <sys/socket.h>
#include <unistd.h>

static int add_pair(int result, const int ends[2]) {
    if (result || !self) return result;
    add_descriptor(ends[0], DESCRIPTOR_PIPE);
    add_descriptor(ends[1], DESCRIPTOR_PIPE);
    description_of(ends[1])->object = description_of(ends[0])->object;
    return 0;
}

static int make_pipe(int *ends, int flags, uintptr_t code) {
    end_set_up();
    note_write(ends, 2 * sizeof *ends, code);
    return add_pair(REAL(pipe2)(ends, flags), ends);
}

INTERCEPT(int, pipe2, int *ends, int flags) { return make_pipe(ends, flags, CALLER); }
INTERCEPT(int, pipe, int *ends) { return make_pipe(ends, 0, CALLER); }

INTERCEPT(int, socketpair, int domain, int type, int protocol, int *ends) {
    end_set_up();
    note_write(ends, 2 * sizeof *ends, CALLER);
    return add_pair(REAL(socketpair)(domain, type, protocol, ends), ends);
}

INTERCEPT(int, eventfd, unsigned count, int flags) {
    end_set_up();
    return add_descriptor(REAL(eventfd)(count, flags), DESCRIPTOR_PIPE);
}

bool is_random_device(const char *path) {
    return path && !runs_by_itself() &&
           (strcmp(path, "/dev/urandom") == 0 || strcmp(path, "/dev/random") == 0);
}

static int note_opened(int descriptor, const char *path) {
    if (descriptor < 0 || !self) return descriptor;
    drop_descriptor(descriptor);
    return add_descriptor(descriptor,
                          is_random_device(path) ? DESCRIPTOR_RANDOM : description_of(descriptor)->kind);
}

INTERCEPT(int, openat, int directory, const char *path, int flags, mode_t mode) {
    char buffer[PATH_SIZE];
    if (self) before_file_call(flags & (O_CREAT | O_TRUNC) ? FILE_LOOKS_AND_CHANGES : FILE_LOOKS, CALLER);
    if (self && flags & (O_ACCMODE | O_CREAT)) before_changing_file(path);
    if (self) cancellation_point(HERE);
    if (self) path = real_path(path, buffer);
    int descriptor =
        directory == AT_FDCWD ? REAL(open)(path, flags, mode) : REAL(openat)(directory, path, flags, mode);
    return note_opened(descriptor, path);
}
INTERCEPT_AS(openat, openat64);

INTERCEPT(int, open, const char *path, int flags, mode_t mode) {
    return intercepted_openat(AT_FDCWD, path, flags, mode);
}
INTERCEPT_AS(open, open64);
INTERCEPT_AS(open, __open_2);
INTERCEPT_AS(open, __open64_2);

INTERCEPT(int, creat, const char *path, mode_t mode) {
    return intercepted_open(path, O_WRONLY | O_CREAT | O_TRUNC, mode);
}
INTERCEPT_AS(creat, creat64);

INTERCEPT(int, openat2, int directory, const char *path, const void *how, size_t size) {
    char buffer[PATH_SIZE];
    if (self) before_file_call(FILE_LOOKS_AND_CHANGES, CALLER);
    if (self) new_cancellation_point(HERE);
    if (self) path = real_path(path, buffer);
    return note_opened((int)as_library_result(world_call(
                           SYS_openat2, (const long[6]){directory, (long)path, (long)how, (long)size})),
                       path);
}

static void before_closing(int descriptor, bool may_cancel, uintptr_t place) {
    before_replacing(descriptor);
    const struct description *description = known_description(descriptor);
    bool may_block = description && description->kind >= DESCRIPTOR_FOREIGN;
    if (may_block)
        step(OP_CONTROL, description->object, place);
    else
        step_before_call(OP_FILE, &all_files, place);
    if (may_cancel) new_cancellation_point(place);
    if (!may_block) return;
    release(description->object);
    hand_copy_to_watchers(descriptor);
    hand_copy_to_lingerers(descriptor);
    if (description->kind == DESCRIPTOR_SOCKET && description->references == 1) retire_socket(descriptor);
}

static int after_closing(int result) {
    note_change();
    if (is_looking_outside()) wake_ready_watchers();
    return result;
}

INTERCEPT(int, close, int descriptor) {
    PASS_THROUGH(close, descriptor);
    if (is_own_descriptor(descriptor)) return fail_with(EBADF);
    before_closing(descriptor, true, HERE);
    drop_descriptor(descriptor);
    int result = after_closing(AS_CALLED_FROM(CALLER, REAL(close)(descriptor)));
    after_closing_file(descriptor);
    cancel_after_call(CALLER);
    return result;
}

static void close_each(int first, int last) {
    WITHOUT_CANCEL;
    for (int descriptor = first; descriptor <= last; descriptor++) {
        if (is_own_descriptor(descriptor)) continue;
        if (known_description(descriptor) || descriptor_predates_run(descriptor))
            intercepted_close(descriptor);
        else
            system_call(SYS_close, descriptor);
    }
}

INTERCEPT(int, close_range, unsigned first, unsigned last, int flags) {
    if (self && !((unsigned)flags & CLOSE_RANGE_CLOEXEC) && first <= last) {
        unsigned above = (unsigned)GREATER(descriptor_limit(), descriptor_ceiling());
        if (first < above) close_each((int)first, (int)LESSER(last, above - 1));
        if (last < above) return 0;
        first = GREATER(first, above);
    }
    return fail_with((int)-system_call(SYS_close_range, first, last, flags));
}
INTERCEPT(void, closefrom, int first) { intercepted_close_range((unsigned)GREATER(first, 0), UINT32_MAX, 0); }

INTERCEPT(int, dup, int original) {
    PASS_THROUGH(dup, original);
    return add_copy(original, REAL(dup)(original));
}

INTERCEPT(int, dup3, int original, int copy, int flags) {
    PASS_THROUGH(dup3, original, copy, flags);
    before_closing(copy, false, HERE);
    int result = after_closing(add_copy(original, REAL(dup3)(original, copy, flags)));
    if (result == STDIN_FILENO && description_of(result)->kind != DESCRIPTOR_FILE && !runs_by_itself())
        stdin = open_modelled_stream(result, "r", 0);
    return result;
}

INTERCEPT(int, dup2, int original, int copy) {
    return original == copy ? REAL(dup2)(original, copy) : intercepted_dup3(original, copy, 0);
}

INTERCEPT(int, fcntl, int descriptor, int command, long argument) {
    PASS_THROUGH(fcntl, descriptor, command, argument);
    if (command == F_SETLKW || command == F_OFD_SETLKW)
        return lock_record(descriptor, command, argument, HERE);
    if (command == F_SETOWN) argument = real_process((pid_t)argument);
    int result = REAL(fcntl)(descriptor, command, argument);
    return command == F_DUPFD || command == F_DUPFD_CLOEXEC ? add_copy(descriptor, result) : result;
}
INTERCEPT_AS(fcntl, fcntl64);
