// The user's source files, as far as they are still there.
#ifndef HEDDLE_SYMBOLS_SOURCE_H
#define HEDDLE_SYMBOLS_SOURCE_H

#include "symbols/symbols.h"

struct source_file {
    const char *path;
    char **lines; // as they are in the file, without their ends
    size_t line_count;
    struct source_file *next;
};

struct sources {
    struct pool *pool;
    struct source_file *files;
};

// A file that cannot be read has no lines.
const struct source_file *source_file(struct sources *sources, const char *path);
// The frame's line, printable and without its indentation, or "".
const char *source_line(struct sources *sources, const struct frame *frame);
// What the code at the frame's line acts on, as the user wrote it, or NULL.
const char *source_subject(struct sources *sources, const struct frame *frame, bool is_call);

// The subject of the call at `column` (from 1, or 0 if unknown): "queue->lock" in
// `pthread_mutex_lock(&queue->lock)`, and "changed" in `changed.wait(hold)`. NULL if there is no plain one.
const char *call_subject(struct pool *pool, const char *line, unsigned column);
// Likewise for a read or write, whose column is that of a name or of the operator that assigns.
const char *access_subject(struct pool *pool, const char *line, unsigned column);

#endif
