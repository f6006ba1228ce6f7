// flockfile, and the functions that have to wait for it.
#include "base/host/glibc.h"
#include "base/run_state.h"
#include "base/turns.h"
#include "memory/heap.h"
#include "models/descriptors/file_calls.h"
#include "models/descriptors/outside.h"
#include "models/descriptors/streams.h"
#include "models/model.h"
#include "models/processes/children.h"
#include "models/threads/cancel.h"

#include <stdio_ext.h>

struct stream_lock {
    uint32_t holder, depth;
};

RUN_NOTES static struct map locks; // by stream

static struct stream_lock *lock_of(FILE *stream) {
    struct stream_lock *lock = map_obtain(&locks, (uintptr_t)stream, sizeof *lock);
    if (lock->depth && is_left_in_parent(lock->holder)) lock->depth = 0; // glibc frees them in a child
    return lock;
}

static bool admits(const struct stream_lock *lock) { return !lock->depth || lock->holder == self->id; }

static void wait_for_turn(FILE *stream, uintptr_t code) {
    const struct stream_lock *lock = lock_of(stream);
    do
        step_at_gate(
            (struct gate){OP_LOCK, stream, stream, place_of(code), NO_DEADLINE, admits(lock), lock->holder});
    while (!admits(lock));
}

static bool is_standard(const FILE *stream) {
    return stream == stdin || stream == stdout || stream == stderr;
}

// No sanitizer sees the C library use a stream that it has freed.
static void check_open(const FILE *stream) {
    if (!run->is_in_format_1) check_not_freed(stream, "use of a stream that has been closed");
}

static void wait_for_stream(FILE *stream, uintptr_t code) {
    // What goes to the standard streams is for nobody inside the process.
    bool is_file = !is_standard(stream);
    if (is_file && !map_find(&locks, (uintptr_t)stream))
        step_before_call(OP_FILE, &all_files, place_of(code));
    else
        await_cancel(code);
    if (map_find(&locks, (uintptr_t)stream)) {
        wait_for_turn(stream, code);
        acquire(stream);
        release(stream);
    }
    if (!is_file || !stream) return;
    check_open(stream);
    touch(&all_files, true);
    order_by_files((LIBC(__freadable)(stream) ? FILE_LOOKS : 0) |
                   (LIBC(__fwritable)(stream) ? FILE_CHANGES : 0));
}

static void wait_for_pipe(FILE *stream, enum stream_use use, uintptr_t code) {
    if (!is_standard(stream) || (use == STREAM_READS && (has_bytes_to_read(stream) || LIBC(feof)(stream))))
        return;
    if (use == STREAM_READS || stream != stdin)
        await_stream(descriptor_of_stream(stream), use != STREAM_READS, place_of(code));
}

struct stream_call begin_stream_call(FILE *stream, enum stream_use use, uintptr_t code) {
    if (!self) return (struct stream_call){0};
    // A cancel acts at every 256th call, which stands for the buffer of stdout running full. In schedules of
    // format 1 that is the only way, for any stream.
    bool is_counted = run->is_in_format_1 || stream == stdout;
    if (must_cancel() && is_counted && ++posix_self()->stream_calls == 0) cancellation_point(place_of(code));
    wait_for_stream(stream, code);
    if (has_relatives() && stream && use != STREAM_LOOKS) wait_for_pipe(stream, use, code);
    return must_cancel() && !run->is_in_format_1 ? cancel_in_stream(stream, use, place_of(code))
                                                 : (struct stream_call){0};
}

void hold_stream(FILE *stream) {
    if (!self) return;
    struct stream_lock *lock = lock_of(stream);
    if (!admits(lock)) wait_for_turn(stream, CALLER);
    if (lock->depth++) return;
    lock->holder = self->id;
    pass_gate(stream, true);
    acquire(stream);
    note_hold(EVENT_ACQUIRE, stream, false);
}

void let_go_of_stream(FILE *stream) {
    if (!self || --lock_of(stream)->depth) return;
    release(stream);
    note_hold(EVENT_RELEASE, stream, false);
    open_gate(stream);
}

INTERCEPT(void, flockfile, FILE *stream) {
    if (self) wait_for_turn(stream, CALLER);
    if (self) check_open(stream);
    hold_stream(stream);
}

INTERCEPT(int, ftrylockfile, FILE *stream) {
    if (!self) return 0;
    step(OP_TRY, stream, HERE);
    if (!admits(lock_of(stream))) {
        note_poll(stream);
        return EBUSY;
    }
    hold_stream(stream);
    return 0;
}

INTERCEPT(void, funlockfile, FILE *stream) {
    if (!self) return;
    step(OP_UNLOCK, stream, HERE);
    const struct stream_lock *lock = lock_of(stream);
    if (!lock->depth || lock->holder != self->id)
        end_run_at(END_MISUSE, stream, lock->depth ? lock->holder : NO_THREAD,
                   "unlock of a stream that this thread does not hold");
    let_go_of_stream(stream);
}

int _IO_getc(FILE *stream);
int _IO_putc(int letter, FILE *stream);
char *__fgets_chk(char *text, size_t room, int size, FILE *stream);
size_t __fread_chk(void *items, size_t room, size_t size, size_t count, FILE *stream);
int __vfprintf_chk(FILE *stream, int level, const char *format, va_list arguments);
int __isoc99_vfscanf(FILE *stream, const char *format, va_list arguments);
int __isoc23_vfscanf(FILE *stream, const char *format, va_list arguments);

#define LOCKS(stream, use, type, name, arguments, ...)                                                       \
    INTERCEPT(type, name, __VA_ARGS__) {                                                                     \
        USE_STREAM(stream, STREAM_##use);                                                                    \
        return AS_CALLED_FROM(CALLER, REAL(name) arguments);                                                 \
    }

static bool is_noted(const FILE *stream) {
    return is_output_noted() && (stream == stdout || stream == stderr);
}

static void note_text(const FILE *stream, const void *text, size_t size, uintptr_t code) {
    note_output(stream == stderr, text, size, code);
}

static void note_formatted(const FILE *stream, const char *format, va_list given, uintptr_t code) {
    char text[4 * LINE_SIZE];
    va_list arguments;
    va_copy(arguments, given);
    int size = LIBC(vsnprintf)(text, sizeof text, format, arguments);
    va_end(arguments);
    text[sizeof text - 1] = '\n';
    if (size > 0) note_text(stream, text, LESSER((size_t)size, sizeof text), code);
}

#define PRINTS(stream, noting, type, name, arguments, ...)                                                   \
    INTERCEPT(type, name, __VA_ARGS__) {                                                                     \
        USE_STREAM(stream, STREAM_WRITES);                                                                   \
        if (is_noted(stream)) noting;                                                                        \
        return AS_CALLED_FROM(CALLER, REAL(name) arguments);                                                 \
    }
#define TEXT(stream) note_text(stream, text, strlen(text), CALLER)
#define LETTER(stream) note_text(stream, &(char){(char)letter}, 1, CALLER)
#define FORMATTED(stream) note_formatted(stream, format, arguments, CALLER)

PRINTS(stdout, (TEXT(stdout), note_text(stdout, "\n", 1, CALLER)), int, puts, (text), const char *text)
PRINTS(stdout, LETTER(stdout), int, putchar, (letter), int letter)
PRINTS(stream, TEXT(stream), int, fputs, (text, stream), const char *text, FILE *stream)
PRINTS(stream, LETTER(stream), int, fputc, (letter, stream), int letter, FILE *stream)
PRINTS(stream, LETTER(stream), int, putc, (letter, stream), int letter, FILE *stream)
PRINTS(stream, LETTER(stream), int, _IO_putc, (letter, stream), int letter, FILE *stream)
PRINTS(stream, note_text(stream, items, size *count, CALLER), size_t, fwrite, (items, size, count, stream),
       const void *items, size_t size, size_t count, FILE *stream)
PRINTS(stream, FORMATTED(stream), int, vfprintf, (stream, format, arguments), FILE *stream,
       const char *format, va_list arguments)
PRINTS(stdout, FORMATTED(stdout), int, vprintf, (format, arguments), const char *format, va_list arguments)
PRINTS(stream, FORMATTED(stream), int, __vfprintf_chk, (stream, level, format, arguments), FILE *stream,
       int level, const char *format, va_list arguments)

LOCKS(stdin, READS, int, getchar, (), void)
LOCKS(stream, LOOKS, int, ungetc, (letter, stream), int letter, FILE *stream)
LOCKS(stream, READS, int, fgetc, (stream), FILE *stream)
LOCKS(stream, READS, int, getc, (stream), FILE *stream)
LOCKS(stream, READS, int, _IO_getc, (stream), FILE *stream)
LOCKS(stream, FLUSHES, int, fseeko, (stream, offset, from), FILE *stream, off_t offset, int from)
INTERCEPT_AS(fseeko, fseeko64);
LOCKS(stream, LOOKS, long, ftell, (stream), FILE *stream)
LOCKS(stream, FLUSHES, int, fseek, (stream, offset, from), FILE *stream, long offset, int from)
LOCKS(stream, READS, char *, fgets, (text, size, stream), char *text, int size, FILE *stream)
LOCKS(stream, READS, char *, __fgets_chk, (text, room, size, stream), char *text, size_t room, int size,
      FILE *stream)
LOCKS(stream, READS, size_t, fread, (items, size, count, stream), void *items, size_t size, size_t count,
      FILE *stream)
LOCKS(stream, READS, size_t, __fread_chk, (items, room, size, count, stream), void *items, size_t room,
      size_t size, size_t count, FILE *stream)
LOCKS(stream, READS, ssize_t, getline, (line, room, stream), char **line, size_t *room, FILE *stream)
LOCKS(stream, READS, ssize_t, getdelim, (line, room, end, stream), char **line, size_t *room, int end,
      FILE *stream)
INTERCEPT_AS(getdelim, __getdelim);

#define LOCKS_AND_FORMATS(stream, use, name, call, ...)                                                      \
    INTERCEPT(int, name, __VA_ARGS__, ...) {                                                                 \
        USE_STREAM(stream, STREAM_##use);                                                                    \
        RETURN_WITH_ARGUMENTS(                                                                               \
            format, (STREAM_##use == STREAM_WRITES && is_noted(stream) ? FORMATTED(stream) : (void)0,        \
                     AS_CALLED_FROM(CALLER, call)));                                                         \
    }

LOCKS_AND_FORMATS(stdout, WRITES, printf, REAL(vfprintf)(stdout, format, arguments), const char *format)
LOCKS_AND_FORMATS(stream, WRITES, fprintf, REAL(vfprintf)(stream, format, arguments), FILE *stream,
                  const char *format)
LOCKS_AND_FORMATS(stdout, WRITES, __printf_chk, REAL(__vfprintf_chk)(stdout, level, format, arguments),
                  int level, const char *format)
LOCKS_AND_FORMATS(stream, WRITES, __fprintf_chk, REAL(__vfprintf_chk)(stream, level, format, arguments),
                  FILE *stream, int level, const char *format)
LOCKS_AND_FORMATS(stream, READS, __isoc99_fscanf, REAL(__isoc99_vfscanf)(stream, format, arguments),
                  FILE *stream, const char *format)
LOCKS_AND_FORMATS(stdin, READS, __isoc99_scanf, REAL(__isoc99_vfscanf)(stdin, format, arguments),
                  const char *format)
LOCKS(stream, READS, int, __isoc99_vfscanf, (stream, format, arguments), FILE *stream, const char *format,
      va_list arguments)

INTERCEPT(void, perror, const char *text) {
    if (self && !run->is_in_format_1) begin_stream_call(stderr, STREAM_WRITES, CALLER);
    LIBC(perror)(text);
}

// From glibc 2.38 on, the headers name these. They differ only in knowing %b.
static int scan_as_c23(FILE *stream, const char *format, va_list arguments) {
    __typeof__(&__isoc23_vfscanf) real =
        LIBC(__isoc23_vfscanf) ? REAL(__isoc23_vfscanf) : REAL(__isoc99_vfscanf);
    return real(stream, format, arguments);
}

LOCKS_AND_FORMATS(stream, READS, __isoc23_fscanf, scan_as_c23(stream, format, arguments), FILE *stream,
                  const char *format)
LOCKS_AND_FORMATS(stdin, READS, __isoc23_scanf, scan_as_c23(stdin, format, arguments), const char *format)

INTERCEPT(int, __isoc23_vfscanf, FILE *stream, const char *format, va_list arguments) {
    USE_STREAM(stream, STREAM_READS);
    return AS_CALLED_FROM(CALLER, scan_as_c23(stream, format, arguments));
}

INTERCEPT(int, __isoc23_vscanf, const char *format, va_list arguments) {
    return intercepted___isoc23_vfscanf(stdin, format, arguments);
}

INTERCEPT(int, __isoc99_vscanf, const char *format, va_list arguments) {
    return intercepted___isoc99_vfscanf(stdin, format, arguments);
}
