// Random bytes. Each thread has a stream of its own, so what it draws does not depend on the schedule.
#include "base/turns.h"
#include "models/model.h"
#include "models/processes/identity.h"
#include "models/processes/memory_maps.h"
#include "models/threads/cancel.h"
#include "models/threads/posix_thread.h"

#include <sys/random.h>

void fill_with_pinned_bytes(void *buffer, size_t size) {
    note_naming(self);
    for (size_t done = 0; done < size; done += sizeof(uint64_t)) {
        uint64_t word =
            scramble(mix(((uint64_t)own_member << 32) + self->id + 1, ++posix_self()->random_draws));
        memcpy((char *)buffer + done, &word, LESSER(size - done, sizeof word));
    }
    note_unseen_progress();
}

static ssize_t draw_bytes(void *buffer, size_t size, unsigned flags, uintptr_t code) {
    if (!self || runs_by_itself()) return LIBC(getrandom)(buffer, size, flags);
    if (flags & ~(unsigned)(GRND_NONBLOCK | GRND_RANDOM | GRND_INSECURE)) return fail_with(EINVAL);
    if (!buffer && size) return fail_with(EFAULT);
    note_write(buffer, size, code);
    fill_with_pinned_bytes(buffer, size);
    return (ssize_t)size;
}

INTERCEPT(ssize_t, getrandom, void *buffer, size_t size, unsigned flags) {
    if (self) await_cancel(CALLER);
    if (self) new_cancellation_point(HERE);
    return draw_bytes(buffer, size, flags, CALLER);
}

INTERCEPT(int, getentropy, void *buffer, size_t size) {
    enum { MOST_BYTES = 256 };
    return size > MOST_BYTES ? fail_with(EIO) : draw_bytes(buffer, size, 0, CALLER) < 0 ? -1 : 0;
}

INTERCEPT(void, arc4random_buf, void *buffer, size_t size) {
    for (ssize_t more; size && (more = draw_bytes(buffer, size, 0, CALLER)) > 0; size -= (size_t)more)
        buffer = (char *)buffer + more;
}

INTERCEPT(uint32_t, arc4random, void) {
    uint32_t word = 0;
    intercepted_arc4random_buf(&word, sizeof word);
    return word;
}

// libstdc++'s std::random_device, which would ask the processor.
INTERCEPT_AS(arc4random, _ZNSt13random_device9_M_getvalEv);

INTERCEPT(uint32_t, arc4random_uniform, uint32_t count) {
    uint32_t word = 0;
    while (count > 1 && (word = intercepted_arc4random()) < -count % count) {
    }
    return count > 1 ? word % count : 0;
}
