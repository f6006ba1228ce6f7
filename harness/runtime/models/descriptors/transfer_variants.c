// The forms of reading and writing that are made of the plain ones.
#include "models/descriptors/descriptor_table.h"
#include "models/descriptors/file_calls.h"
#include "models/processes/memory_maps.h"
#include "models/threads/cancel.h"

#include <stdio.h>
#include <stdlib.h>
#include <sys/sendfile.h>
#include <sys/socket.h>
#include <unistd.h>

DECLARE_MODEL(read);
DECLARE_MODEL(write);
DECLARE_MODEL(recv);
DECLARE_MODEL(recvmsg);
DECLARE_MODEL(sendmsg);
ssize_t intercepted_recvfrom(int, void *, size_t, int, struct sockaddr *, socklen_t *);

INTERCEPT(ssize_t, __read_chk, int descriptor, void *buffer, size_t size, size_t room) {
    check_room(size, room);
    return intercepted_read(descriptor, buffer, size);
}

INTERCEPT(ssize_t, __recv_chk, int descriptor, void *buffer, size_t size, size_t room, int flags) {
    check_room(size, room);
    return intercepted_recv(descriptor, buffer, size, flags);
}

INTERCEPT(ssize_t, __recvfrom_chk, int descriptor, void *buffer, size_t size, size_t room, int flags,
          struct sockaddr *address, socklen_t *address_size) {
    check_room(size, room);
    return intercepted_recvfrom(descriptor, buffer, size, flags, address, address_size);
}

INTERCEPT(int, recvmmsg, int descriptor, struct mmsghdr *messages, unsigned count, int flags,
          struct timespec *duration) {
    PASS_THROUGH(recvmmsg, descriptor, messages, count, flags, duration);
    // As in the kernel, the time is looked at only after each message.
    int64_t deadline = deadline_after(duration);
    unsigned done = 0;
    for (; done < count && (!done || run->now < deadline); done++) {
        int own_flags = (flags & ~MSG_WAITFORONE) | (done && flags & MSG_WAITFORONE ? MSG_DONTWAIT : 0);
        ssize_t size = intercepted_recvmsg(descriptor, &messages[done].msg_hdr, own_flags);
        if (size < 0) return done ? (int)done : -1;
        messages[done].msg_len = (unsigned)size;
    }
    return (int)done;
}

INTERCEPT(int, sendmmsg, int descriptor, struct mmsghdr *messages, unsigned count, int flags) {
    PASS_THROUGH(sendmmsg, descriptor, messages, count, flags);
    for (unsigned done = 0; done < count; done++) {
        ssize_t size = intercepted_sendmsg(descriptor, &messages[done].msg_hdr, flags);
        if (size < 0) return done ? (int)done : -1;
        messages[done].msg_len = (unsigned)size;
    }
    return (int)count;
}

INTERCEPT(int, vdprintf, int descriptor, const char *format, va_list arguments) {
    PASS_THROUGH(vdprintf, descriptor, format, arguments);
    if (description_of(descriptor)->kind < DESCRIPTOR_FOREIGN) {
        await_cancel(CALLER);
        new_cancellation_point(HERE);
        return REAL(vdprintf)(descriptor, format, arguments);
    }
    char *text = NULL;
    int size = REAL(vasprintf)(&text, format, arguments);
    if (size < 0) return size;
    int done = 0;
    for (ssize_t more = 0; done < size && more >= 0; done += (int)GREATER(more, 0))
        more = intercepted_write(descriptor, text + done, (size_t)(size - done));
    free(text);
    return done == size ? size : -1;
}

INTERCEPT(int, dprintf, int descriptor, const char *format, ...) {
    RETURN_WITH_ARGUMENTS(format, intercepted_vdprintf(descriptor, format, arguments));
}

INTERCEPT(int, __dprintf_chk, int descriptor, int level, const char *format, ...) {
    (void)level;
    RETURN_WITH_ARGUMENTS(format, intercepted_vdprintf(descriptor, format, arguments));
}

// Calls on files, which never wait for a thread, are steps and cancellation points too.
#define USES_FILE(operation, type, name, arguments, ...)                                                     \
    INTERCEPT(type, name, int descriptor, ##__VA_ARGS__) {                                                   \
        if (self) step_on_file(operation, descriptor, HERE);                                                 \
        return AS_CALLED_FROM(CALLER, REAL(name) arguments);                                                 \
    }

static void step_on_file(enum operation operation, int descriptor, uintptr_t place) {
    step(operation, description_of(descriptor)->object, place);
    cancellation_point(place);
    order_by_files(operation == OP_RECEIVE ? FILE_LOOKS : FILE_CHANGES);
    if (operation == OP_SEND) note_unseen_progress();
}

USES_FILE(OP_RECEIVE, ssize_t, pread, (descriptor, buffer, shorten_perhaps(size), offset), void *buffer,
          size_t size, off_t offset)
INTERCEPT_AS(pread, pread64);
USES_FILE(OP_SEND, ssize_t, pwrite, (descriptor, buffer, shorten_perhaps(size), offset), const void *buffer,
          size_t size, off_t offset)
INTERCEPT_AS(pwrite, pwrite64);
USES_FILE(OP_CONTROL, int, fsync, (descriptor))
USES_FILE(OP_CONTROL, int, fdatasync, (descriptor))

struct file_transfer {
    struct descriptor_call call;
    int source;
    off_t *offset;
    size_t size;
};

static ssize_t attempt_sendfile(const struct descriptor_call *call, int descriptor, size_t limit) {
    const struct file_transfer *transfer = (const struct file_transfer *)call;
    return REAL(sendfile)(descriptor, transfer->source, transfer->offset,
                          limit ? LESSER(limit, transfer->size) : transfer->size);
}

INTERCEPT(ssize_t, sendfile, int descriptor, int source, off_t *offset, size_t size) {
    PASS_THROUGH(sendfile, descriptor, source, offset, size);
    WITHOUT_CANCEL;
    struct file_transfer transfer = {
        {descriptor, true, .code = CALLER, .attempt = attempt_sendfile}, source, offset, size};
    return call_when_ready(&transfer.call);
}
INTERCEPT_AS(sendfile, sendfile64);
