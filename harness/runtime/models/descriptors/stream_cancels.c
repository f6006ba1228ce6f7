// A call on a stream is a cancellation point when it reaches the kernel, and only then.
#include "models/descriptors/streams.h"
#include "models/model.h"
#include "models/threads/cancel.h"

#include <stdio_ext.h>

static bool reaches_kernel(FILE *stream, enum stream_use use) {
    if (use == STREAM_LOOKS) return false;
    if (use == STREAM_READS) return !has_bytes_to_read(stream) && !LIBC(feof)(stream);
    if (use == STREAM_WRITES && is_unbuffered(stream)) return true;
    // It depends on the text, and for stdout on whether that is a terminal.
    if (stream == stdout || (use == STREAM_WRITES && LIBC(__flbf)(stream))) return is_overtaken_by_cancel();
    return use == STREAM_FLUSHES && LIBC(__fpending)(stream);
}

struct stream_call cancel_in_stream(FILE *stream, enum stream_use use, uintptr_t place) {
    if (!stream || descriptor_of_stream(stream) < 0) return (struct stream_call){0};
    if (reaches_kernel(stream, use)) cancellation_point(place);
    if (use != STREAM_WRITES || stream == stdout || LIBC(__flbf)(stream)) return (struct stream_call){0};
    return (struct stream_call){stream, LIBC(__fpending)(stream), place};
}

INLINED void end_stream_call(const struct stream_call *call) {
    if (UNLIKELY(call->stream) && LIBC(__fpending)(call->stream) < call->pending)
        cancellation_point(call->place);
}
