// Which reads and writes may move only a part of their bytes.
#include "models/descriptors/descriptor_table.h"
#include "models/model.h"

#include <limits.h>

enum framing framing_of(int descriptor) {
    int type = 0;
    socklen_t size = sizeof type;
    if (description_of(descriptor)->kind <= DESCRIPTOR_RANDOM) return FRAMING_BYTES;
    if (system_call(SYS_getsockopt, descriptor, SOL_SOCKET, SO_TYPE, &type, &size) == 0)
        return type == SOCK_STREAM ? FRAMING_BYTES : FRAMING_RECORDS;
    // An eventfd takes its 8 bytes and no more, and cannot be told from a pipe otherwise.
    return system_call(SYS_lseek, descriptor, 0, SEEK_CUR) < 0 ? FRAMING_PIPE : FRAMING_RECORDS;
}

static bool may_be_short(const struct descriptor_call *call, int flags, size_t total) {
    if (total < 2 || flags & MSG_WAITALL) return false;
    enum framing framing = framing_of(call->descriptor);
    return framing == FRAMING_BYTES || (framing == FRAMING_PIPE && (!call->sends || total > PIPE_BUF));
}

size_t shorten_perhaps(size_t size) {
    const size_t sizes[] = {size, 1, size / 2, size - 1};
    return self && size > 1 ? sizes[meet_fault(FAULT_SHORT_IO, COUNT_OF(sizes) - 1)] : size;
}

void cut_short_perhaps(const struct descriptor_call *call, int flags, struct msghdr *message) {
    size_t total = 0;
    for (size_t index = 0; index < message->msg_iovlen; index++) total += message->msg_iov[index].iov_len;
    size_t size = may_be_short(call, flags, total) ? shorten_perhaps(total) : total;
    if (size == total) return;
    struct iovec *parts = model_allocate(message->msg_iovlen * sizeof *parts);
    size_t count = 0;
    for (; size; size -= parts[count++].iov_len)
        parts[count] =
            (struct iovec){message->msg_iov[count].iov_base, LESSER(message->msg_iov[count].iov_len, size)};
    message->msg_iov = parts;
    message->msg_iovlen = count;
}
