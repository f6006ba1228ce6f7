// Opening and closing streams.
#include "models/descriptors/streams.h"

#include "base/run_state.h"
#include "carrier/carrier.h"
#include "models/descriptors/descriptor_table.h"
#include "models/descriptors/file_calls.h"
#include "models/model.h"
#include "models/processes/children.h"
#include "models/processes/identity.h"
#include "models/threads/cancel.h"

#include <fcntl.h>
#include <pthread.h>
#include <stdio_ext.h>
#include <unistd.h>

DECLARE_MODEL(read);
DECLARE_MODEL(write);
DECLARE_MODEL(close);
int intercepted_open(const char *path, int flags, mode_t mode);

struct cookie {
    FILE *stream;
    int descriptor;
    pid_t child;
};

RUN_STATE static struct map cookies; // by stream

// Also when the thread is cancelled.
static void let_go(FILE *const *stream) { let_go_of_stream(*stream); }

#define HOLD_UNTIL_RETURN(cookie)                                                                            \
    __attribute__((cleanup(let_go))) FILE *held = (cookie)->stream;                                          \
    hold_stream(held)

static ssize_t read_part(void *argument, char *buffer, size_t size) {
    const struct cookie *cookie = argument;
    HOLD_UNTIL_RETURN(cookie);
    return intercepted_read(cookie->descriptor, buffer, size);
}

static ssize_t write_all(void *argument, const char *buffer, size_t size) {
    const struct cookie *cookie = argument;
    HOLD_UNTIL_RETURN(cookie);
    size_t done = 0;
    for (ssize_t more;
         done < size && (more = intercepted_write(cookie->descriptor, buffer + done, size - done)) > 0;)
        done += (size_t)more;
    return (ssize_t)done;
}

static int seek(void *argument, off64_t *offset, int from) {
    const struct cookie *cookie = argument;
    long result = as_library_result(system_call(SYS_lseek, cookie->descriptor, *offset, from));
    if (result < 0) return -1;
    *offset = result;
    return 0;
}

FILE *open_modelled_stream(int descriptor, const char *mode, pid_t child) {
    struct cookie *cookie = model_allocate(sizeof *cookie);
    FILE *stream = LIBC(fopencookie)(cookie, mode, (cookie_io_functions_t){read_part, write_all, seek, NULL});
    if (!stream) return NULL;
    *cookie = (struct cookie){stream, descriptor, child};
    give_stream_descriptor(stream, descriptor);
    LIBC(__fsetlocking)(stream, FSETLOCKING_BYCALLER);
    *map_place(&cookies, (uintptr_t)stream) = cookie;
    return stream;
}

INTERCEPT(FILE *, fdopen, int descriptor, const char *mode) {
    if (!self || description_of(descriptor)->kind == DESCRIPTOR_FILE || descriptor <= STDERR_FILENO)
        return REAL(fdopen)(descriptor, mode);
    long access = system_call(SYS_fcntl, descriptor, F_GETFL) & O_ACCMODE;
    if (access == O_RDWR || (!LIBC(strchr)(mode, '+') && access == (*mode == 'r' ? O_RDONLY : O_WRONLY)))
        return open_modelled_stream(descriptor, mode, 0);
    errno = EINVAL;
    return NULL;
}

INTERCEPT(FILE *, fopen, const char *path, const char *mode) {
    PASS_THROUGH(fopen, path, mode);
    if (is_random_device(path) && *mode == 'r') {
        int descriptor = intercepted_open(path, O_RDONLY, 0);
        return descriptor < 0 ? NULL : open_modelled_stream(descriptor, mode, 0);
    }
    char buffer[PATH_SIZE];
    if (*mode != 'r' || LIBC(strchr)(mode, '+')) before_changing_file(path);
    before_file_call(*mode == 'r' ? FILE_LOOKS : FILE_LOOKS_AND_CHANGES, CALLER);
    if (!LIBC(strchr)(mode, 'c')) new_cancellation_point(HERE);
    FILE *stream = REAL(fopen)(real_path(path, buffer), mode);
    if (stream) add_descriptor(descriptor_of_stream(stream), DESCRIPTOR_FILE);
    return stream;
}
INTERCEPT_AS(fopen, fopen64);

INTERCEPT(FILE *, freopen, const char *path, const char *mode, FILE *stream) {
    if (self) before_file_call(FILE_LOOKS_AND_CHANGES, CALLER);
    if (self && !LIBC(strchr)(mode, 'c')) new_cancellation_point(HERE);
    if (self) before_replacing(descriptor_of_stream(stream));
    if (self) drop_descriptor(descriptor_of_stream(stream));
    return REAL(freopen)(path, mode, stream);
}
INTERCEPT_AS(freopen, freopen64);

INTERCEPT(int, fclose, FILE *stream) {
    PASS_THROUGH(fclose, stream);
    begin_stream_call(stream, STREAM_FLUSHES, CALLER);
    const struct cookie *cookie = map_find(&cookies, (uintptr_t)stream);
    if (!cookie) {
        int descriptor = descriptor_of_stream(stream);
        before_replacing(descriptor);
        drop_descriptor(descriptor);
        int result = REAL(fclose)(stream);
        after_closing_file(descriptor);
        return result;
    }
    // fclose holds the lock on the list of streams, so all that may switch threads is done outside it.
    int failure = LIBC(__fpending)(stream) ? LIBC(fflush)(stream) : 0, error = errno;
    LIBC(__fpurge)(stream);
    *map_place(&cookies, (uintptr_t)stream) = NULL;
    LIBC(fclose)(stream);
    errno = error;
    WITHOUT_CANCEL;
    failure |= intercepted_close(cookie->descriptor);
    return cookie->child ? wait_for_child(cookie->child) : failure;
}

INTERCEPT(int, pclose, FILE *stream) {
    return self && map_find(&cookies, (uintptr_t)stream) ? intercepted_fclose(stream) : REAL(pclose)(stream);
}

// Flushing all streams holds the lock on their list too, so the modelled ones go first.
INTERCEPT(int, fflush, FILE *stream) {
    PASS_THROUGH(fflush, stream);
    int failure = 0;
    if (stream) begin_stream_call(stream, STREAM_FLUSHES, CALLER);
    if (!stream && has_streams_beside_the_standard_ones()) before_file_call(FILE_CHANGES, CALLER);
    for (size_t index = 0; !stream && cookies.entries && index <= cookies.mask; index++) {
        const struct cookie *cookie = cookies.entries[index].value;
        if (cookie && LIBC(__fpending)(cookie->stream)) failure |= intercepted_fflush(cookie->stream);
    }
    return REAL(fflush)(stream) | failure;
}
