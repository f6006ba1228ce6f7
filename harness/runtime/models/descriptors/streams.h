// The C library reads, writes and locks its streams where no interceptor sees it.
#ifndef HEDDLE_MODELS_DESCRIPTORS_STREAMS_H
#define HEDDLE_MODELS_DESCRIPTORS_STREAMS_H

#include "base/common.h"

#include <stdio.h>
#include <sys/types.h>

// streams.c: a stream whose transfers go through the models. Closing it waits for `child`, unless that is 0.
FILE *open_modelled_stream(int descriptor, const char *mode, pid_t child);

// stream_locks.c
enum stream_use { STREAM_LOOKS, STREAM_READS, STREAM_WRITES, STREAM_FLUSHES };
// All zero, unless a cancel is to act if the call turns out to have emptied the buffer.
struct stream_call {
    FILE *stream;
    size_t pending;
    uintptr_t place;
};
// Returns when no other thread holds the stream. The C library's own lock is held only where no switch is.
struct stream_call begin_stream_call(FILE *stream, enum stream_use use, uintptr_t code);
#define USE_STREAM(stream, use)                                                                              \
    __attribute__((cleanup(end_stream_call), unused)) struct stream_call stream_call =                       \
        begin_stream_call(stream, use, CALLER)
// As flockfile and funlockfile, but with no step unless the stream is held.
void hold_stream(FILE *stream);
void let_go_of_stream(FILE *stream);

// stream_cancels.c: acts on the running thread's cancel if the call will reach the kernel, or has.
struct stream_call cancel_in_stream(FILE *stream, enum stream_use use, uintptr_t place);
void end_stream_call(const struct stream_call *call);

#endif
