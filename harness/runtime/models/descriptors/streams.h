// The C library reads, writes and locks its streams where no interceptor sees it.
#ifndef HEDDLE_MODELS_DESCRIPTORS_STREAMS_H
#define HEDDLE_MODELS_DESCRIPTORS_STREAMS_H

#include "base/common.h"

#include <stdio.h>
#include <sys/types.h>

// streams.c: a stream whose transfers go through the models. Closing it waits for `child`, unless that is 0.
FILE *open_modelled_stream(int descriptor, const char *mode, pid_t child);

// stream_locks.c
// Returns when no other thread holds the stream. The C library's own lock is held only where no switch is.
void await_stream(FILE *stream, uintptr_t code);
// These two are no steps.
void hold_stream(FILE *stream);
void let_go_of_stream(FILE *stream);

#endif
