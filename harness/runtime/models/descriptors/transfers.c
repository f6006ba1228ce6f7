// Reading and writing, in all their forms.
#include "models/descriptors/descriptor_table.h"
#include "models/descriptors/file_calls.h"
#include "models/model.h"
#include "models/processes/identity.h"
#include "models/processes/memory_maps.h"
#include "models/signals/signals.h"
#include "models/threads/cancel.h"

#include <fcntl.h>
#include <limits.h>
#include <sys/eventfd.h>
#include <sys/socket.h>
#include <sys/uio.h>
#include <unistd.h>

// The flags of a file that another process shares must not change, even for a moment.
static ssize_t attempt_once(const struct descriptor_call *call, const struct watcher *watcher, long flags) {
    int descriptor = watcher->entries->fd;
    if (flags < 0 || flags & O_NONBLOCK) return call->attempt(call, descriptor, 0);
    if (description_of(descriptor)->kind != DESCRIPTOR_SOCKET && reach_of(descriptor) != REACH_INSIDE) {
        bool is_wrong_end = (flags & O_ACCMODE) == (call->sends ? O_RDONLY : O_WRONLY);
        bool is_ready = is_wrong_end || system_call(SYS_poll, watcher->entries, 1, 0) > 0;
        return is_ready ? call->attempt(call, descriptor, PIPE_BUF) : fail_with(EAGAIN);
    }
    system_call(SYS_fcntl, descriptor, F_SETFL, flags | O_NONBLOCK);
    ssize_t result = call->attempt(call, descriptor, 0);
    system_call(SYS_fcntl, descriptor, F_SETFL, flags);
    return result;
}

static int64_t deadline_of_socket(int descriptor, bool sends) {
    struct timeval limit = {0};
    socklen_t size = sizeof limit;
    system_call(SYS_getsockopt, descriptor, SOL_SOCKET, sends ? SO_SNDTIMEO : SO_RCVTIMEO, &limit, &size);
    struct timespec duration = timespec_from(limit);
    return limit.tv_sec || limit.tv_usec ? deadline_after(&duration) : NO_DEADLINE;
}

// A reader of a local stream that has been woken looks for signals before it looks for bytes.
static bool puts_signals_first(const struct descriptor_call *call, int descriptor) {
    int domain = 0;
    socklen_t size = sizeof domain;
    system_call(SYS_getsockopt, descriptor, SOL_SOCKET, SO_DOMAIN, &domain, &size);
    return !call->sends && !run->is_in_format_1 && domain == AF_UNIX &&
           framing_of(descriptor) == FRAMING_BYTES;
}

static ssize_t keep_attempting(const struct descriptor_call *call, struct watcher *watcher) {
    for (;;) {
        int descriptor = watcher->entries->fd;
        look_at_descriptor(descriptor);
        await_prompt_answer(watcher);
        long flags = system_call(SYS_fcntl, descriptor, F_GETFL);
        ssize_t result = AS_CALLED_FROM(call->code, attempt_once(call, watcher, flags));
        if (result >= 0 || errno != EAGAIN || call->never_waits || flags & O_NONBLOCK) return result;
        if (call->has_begun && posix_self()->interruption) return fail_with(EINTR);
        if (!watcher->wait.deadline) watcher->wait.deadline = deadline_of_socket(descriptor, call->sends);
        int error = watch(watcher);
        if (!error && posix_self()->interruption && puts_signals_first(call, watcher->entries->fd))
            error = posix_self()->interruption;
        if (error == ETIMEDOUT) return fail_with(EAGAIN);
        if (is_cut_short(error, watcher->wait.deadline) || (error && call->has_begun))
            return fail_with(EINTR);
    }
}

static ssize_t call_on_blocking_file(const struct descriptor_call *call, const void *object) {
    struct pollfd entry = {call->descriptor, call->sends ? POLLOUT : POLLIN, 0};
    struct watcher watcher = {.wait = {.operation = call->sends ? OP_SEND : OP_RECEIVE,
                                       .object = object,
                                       .place = place_of(call->code)},
                              .entries = &entry,
                              .count = 1,
                              .named = call->has_begun ? call->original : call->descriptor};
    LET_GO_ON_RETURN(call->descriptor, entry.fd);
    int error = errno;
    ssize_t result = keep_attempting(call, &watcher);
    if (result < 0) error = errno;
    (call->sends && result >= 0 ? release : acquire)(object);
    bool has_woken = is_looking_outside() && wake_ready_watchers();
    // What is sent is kept, so to find no waiter is worth a word in a trace but none in the coverage.
    bool is_told = has_woken || run->is_tracing;
    if (is_told && result >= 0 && self->operation == OP_SEND) note_notify(has_woken);
    linger_in_call(&entry.fd, call->code);
    errno = error;
    return result;
}

ssize_t call_when_ready(const struct descriptor_call *call) {
    step(call->sends ? OP_SEND : OP_RECEIVE, description_of(call->descriptor)->object, place_of(call->code));
    cancellation_point(place_of(call->code));
    const struct description *description = known_description(call->descriptor);
    const void *object = self->object;
    if (call->descriptor > STDERR_FILENO && (!description || description->kind == DESCRIPTOR_FILE))
        order_by_files(call->sends ? FILE_CHANGES : FILE_LOOKS);
    ssize_t result = description && description->kind >= DESCRIPTOR_FOREIGN
                         ? call_on_blocking_file(call, description->object)
                         : AS_CALLED_FROM(call->code, call->attempt(call, call->descriptor, 0));
    if (result > 0) note_unseen_progress();
    if (result > 0)
        note_change();
    else
        note_poll(object);
    int error = errno;
    cancel_after_call(call->code);
    errno = error;
    if (result >= 0) return result;
    if (error == EPIPE && collect_real_signals()) deliver_signals();
    return fail_with(error);
}

struct transfer {
    struct descriptor_call call;
    struct msghdr message;
    int flags;
    bool is_socket_call;
};

static ssize_t read_random_bytes(const struct msghdr *message) {
    size_t total = 0;
    for (const struct iovec *part = message->msg_iov; part < message->msg_iov + message->msg_iovlen; part++) {
        fill_with_pinned_bytes(part->iov_base, part->iov_len);
        total += part->iov_len;
    }
    return (ssize_t)total;
}

static ssize_t attempt_transfer(const struct descriptor_call *call, int descriptor, size_t limit) {
    struct transfer *transfer = (struct transfer *)call;
    struct msghdr *message = &transfer->message;
    int flags = transfer->flags & ~MSG_WAITALL;
    if (transfer->is_socket_call)
        return call->sends ? REAL(sendmsg)(descriptor, message, flags | MSG_DONTWAIT)
                           : REAL(recvmsg)(descriptor, message, flags | MSG_DONTWAIT);
    struct description *description = known_description(descriptor);
    enum descriptor_kind kind = description ? description->kind : DESCRIPTOR_FILE;
    if (call->sends && (kind == DESCRIPTOR_TIMER || kind == DESCRIPTOR_SIGNALS)) return fail_with(EINVAL);
    size_t total = 0, first = 0;
    for (size_t index = message->msg_iovlen; index--; total += message->msg_iov[index].iov_len)
        if (message->msg_iov[index].iov_len) first = index;
    struct iovec part = message->msg_iovlen ? message->msg_iov[first] : (struct iovec){0};
    if (kind == DESCRIPTOR_RANDOM && !call->sends) return read_random_bytes(message);
    if (kind == DESCRIPTOR_SIGNALS) return read_signals(description, part.iov_base, part.iov_len);
    if (kind == DESCRIPTOR_TIMER) return read_expirations(descriptor, part.iov_base, part.iov_len);
    if (call->sends && limit && total > limit)
        return REAL(write)(descriptor, part.iov_base, LESSER(part.iov_len, limit));
    if (message->msg_iovlen == 1)
        return call->sends ? REAL(write)(descriptor, part.iov_base, part.iov_len)
                           : REAL(read)(descriptor, part.iov_base, part.iov_len);
    return call->sends ? REAL(writev)(descriptor, message->msg_iov, (int)message->msg_iovlen)
                       : REAL(readv)(descriptor, message->msg_iov, (int)message->msg_iovlen);
}

// Whether the kernel would go on until all is transferred.
static bool wants_all(const struct transfer *transfer) {
    int descriptor = transfer->call.descriptor;
    if (!transfer->call.sends && (transfer->flags & (MSG_WAITALL | MSG_PEEK)) != MSG_WAITALL) return false;
    if (transfer->call.never_waits || description_of(descriptor)->kind < DESCRIPTOR_FOREIGN ||
        !is_blocking(descriptor))
        return false;
    return framing_of(descriptor) >= FRAMING_PIPE;
}

static ssize_t go_on_with(struct descriptor_call *call) {
    if (!call->has_begun) {
        call->original = call->descriptor;
        call->descriptor = hold_descriptor(call->original);
    }
    call->has_begun = true;
    return call_when_ready(call);
}

static size_t transfer_rest(struct transfer transfer, size_t done) {
    const struct msghdr whole = transfer.message;
    size_t end = 0;
    LET_GO_ON_RETURN(transfer.call.descriptor, transfer.call.descriptor);
    posix_self()->interruption = 0;
    for (const struct iovec *part = whole.msg_iov; part < whole.msg_iov + whole.msg_iovlen; part++)
        for (end += part->iov_len; done < end;) {
            struct iovec rest = {(char *)part->iov_base + part->iov_len - (end - done), end - done};
            transfer.message = (struct msghdr){.msg_iov = &rest, .msg_iovlen = 1};
            int error = errno;
            ssize_t more = wants_all(&transfer) ? go_on_with(&transfer.call) : 0;
            errno = error;
            if (more <= 0) return done;
            done += (size_t)more;
            if (posix_self()->interruption) return done;
        }
    return done;
}

static void examine_parts(const struct transfer *transfer, size_t size) {
    for (size_t index = 0; accesses_are_examined && index < transfer->message.msg_iovlen; index++) {
        struct iovec part = transfer->message.msg_iov[index];
        // The kernel refuses a size that cannot be.
        part.iov_len = part.iov_len > INT_MAX ? 0 : LESSER(part.iov_len, size);
        examine_range(part.iov_base, part.iov_len, !transfer->call.sends, transfer->call.code, false);
        size -= part.iov_len;
    }
}

static void note_written_output(const struct descriptor_call *call, const struct msghdr *message,
                                size_t size) {
    if (call->descriptor != STDOUT_FILENO && call->descriptor != STDERR_FILENO) return;
    for (const struct iovec *part = message->msg_iov; size; size -= LESSER(part->iov_len, size), part++)
        note_output(call->descriptor == STDERR_FILENO, part->iov_base, LESSER(part->iov_len, size),
                    call->code);
}

static ssize_t transfer(struct descriptor_call call, struct msghdr *message, const int *socket_flags) {
    int flags = socket_flags ? *socket_flags : 0;
    call.attempt = attempt_transfer;
    call.never_waits = flags & (MSG_DONTWAIT | (call.sends ? 0 : MSG_ERRQUEUE | MSG_OOB));
    if (message->msg_iovlen > IOV_MAX) return fail_with(socket_flags ? EMSGSIZE : EINVAL);
    if (call.sends && message->msg_name) note_destination(message->msg_name);
    struct transfer transfer = {call, *message, flags, socket_flags};
    const struct msghdr whole = *message;
    if (may_meet_fault(FAULT_SHORT_IO)) cut_short_perhaps(&call, flags, &transfer.message);
    if (call.sends) examine_parts(&transfer, SIZE_MAX);
    ssize_t done = call_when_ready(&transfer.call);
    *message = transfer.message;
    message->msg_iov = whole.msg_iov;
    message->msg_iovlen = whole.msg_iovlen;
    if (done > 0) done = (ssize_t)transfer_rest(transfer, (size_t)done);
    if (done > 0 && !call.sends) examine_parts(&transfer, (size_t)done);
    if (done > 0 && call.sends && is_output_noted()) note_written_output(&call, &whole, (size_t)done);
    return done;
}

#define RECEIVING(from) ((struct descriptor_call){.descriptor = (from), .code = CALLER})
#define SENDING(to) ((struct descriptor_call){.descriptor = (to), .sends = true, .code = CALLER})
#define PARTS(parts, count)                                                                                  \
    (&(struct msghdr){.msg_iov = (struct iovec *)(parts), .msg_iovlen = (size_t)(count)})
#define BYTES(buffer, size) PARTS((&(struct iovec){(void *)(buffer), size}), 1)

INTERCEPT(ssize_t, read, int descriptor, void *buffer, size_t size) {
    PASS_THROUGH(read, descriptor, buffer, size);
    return transfer(RECEIVING(descriptor), BYTES(buffer, size), NULL);
}

INTERCEPT(ssize_t, write, int descriptor, const void *buffer, size_t size) {
    PASS_THROUGH(write, descriptor, buffer, size);
    return transfer(SENDING(descriptor), BYTES(buffer, size), NULL);
}

INTERCEPT(ssize_t, readv, int descriptor, const struct iovec *parts, int count) {
    PASS_THROUGH(readv, descriptor, parts, count);
    return transfer(RECEIVING(descriptor), PARTS(parts, count), NULL);
}

INTERCEPT(ssize_t, writev, int descriptor, const struct iovec *parts, int count) {
    PASS_THROUGH(writev, descriptor, parts, count);
    return transfer(SENDING(descriptor), PARTS(parts, count), NULL);
}

INTERCEPT(int, eventfd_read, int descriptor, eventfd_t *count) {
    PASS_THROUGH(eventfd_read, descriptor, count);
    return transfer(RECEIVING(descriptor), BYTES(count, sizeof *count), NULL) == sizeof *count ? 0 : -1;
}

INTERCEPT(int, eventfd_write, int descriptor, eventfd_t count) {
    PASS_THROUGH(eventfd_write, descriptor, count);
    return transfer(SENDING(descriptor), BYTES(&count, sizeof count), NULL) == sizeof count ? 0 : -1;
}

INTERCEPT(ssize_t, recvmsg, int descriptor, struct msghdr *message, int flags) {
    PASS_THROUGH(recvmsg, descriptor, message, flags);
    return transfer(RECEIVING(descriptor), message, &flags);
}

INTERCEPT(ssize_t, sendmsg, int descriptor, const struct msghdr *message, int flags) {
    PASS_THROUGH(sendmsg, descriptor, message, flags);
    struct msghdr copy = *message;
    return transfer(SENDING(descriptor), &copy, &flags);
}

INTERCEPT(ssize_t, recvfrom, int descriptor, void *buffer, size_t size, int flags, struct sockaddr *address,
          socklen_t *address_size) {
    PASS_THROUGH(recvfrom, descriptor, buffer, size, flags, (__SOCKADDR_ARG){address}, address_size);
    struct msghdr *message = BYTES(buffer, size);
    message->msg_name = address;
    message->msg_namelen = address ? *address_size : 0;
    ssize_t result = transfer(RECEIVING(descriptor), message, &flags);
    if (address && result >= 0) *address_size = message->msg_namelen;
    return result;
}

INTERCEPT(ssize_t, sendto, int descriptor, const void *buffer, size_t size, int flags,
          const struct sockaddr *address, socklen_t address_size) {
    PASS_THROUGH(sendto, descriptor, buffer, size, flags, (__CONST_SOCKADDR_ARG){address}, address_size);
    struct msghdr *message = BYTES(buffer, size);
    message->msg_name = (void *)address;
    message->msg_namelen = address_size;
    return transfer(SENDING(descriptor), message, &flags);
}

INTERCEPT(ssize_t, recv, int descriptor, void *buffer, size_t size, int flags) {
    PASS_THROUGH(recv, descriptor, buffer, size, flags);
    return transfer(RECEIVING(descriptor), BYTES(buffer, size), &flags);
}

INTERCEPT(ssize_t, send, int descriptor, const void *buffer, size_t size, int flags) {
    PASS_THROUGH(send, descriptor, buffer, size, flags);
    return transfer(SENDING(descriptor), BYTES(buffer, size), &flags);
}
