// Prints notes, errors and the line of progress.
#include "support/messages.h"

#include "support/allocation.h"
#include "support/plain_text.h"

#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#define ERASE_LINE "\r\033[K"
#define REDRAW_SECONDS 0.1
#define FIRST_LOG_SECONDS 2
#define LONGEST_LOG_GAP_SECONDS 60

static bool line_is_shown;
static void (*failure_hook)(void *, const char *);
static void *failure_context;

void clear_progress(void) {
    if (line_is_shown) fputs(ERASE_LINE, stderr);
    line_is_shown = false;
}

__attribute__((format(printf, 1, 0))) static char *print_line(const char *format, va_list arguments) {
    char *message = format_text_list(format, arguments);
    clear_progress();
    fflush(stdout);
    fprintf(stderr, "heddle: %s\n", make_printable(message));
    return message;
}

void say(const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    free(print_line(format, arguments));
    va_end(arguments);
}

void fail(const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    const char *message = print_line(format, arguments);
    va_end(arguments);
    void (*hook)(void *, const char *) = failure_hook;
    failure_hook = NULL;
    if (hook) hook(failure_context, message);
    exit(EXIT_UNUSABLE);
}

void on_failure(void (*last_words)(void *, const char *), void *context) {
    failure_hook = last_words;
    failure_context = context;
}

static char *progress_text(const struct progress_line *progress) {
    char *text = NULL;
    size_t size = 0;
    FILE *stream = allocated(open_memstream(&text, &size));
    fprintf(stream, "%" PRIu64 " runs, %.0f runs/s", progress->runs,
            (double)progress->runs / progress->seconds);
    if (progress->explored >= 0) {
        if (progress->states) fprintf(stream, ", %" PRIu64 " states", progress->states);
        fprintf(stream, ", about %.1f%% explored", 100 * progress->explored);
    } else {
        fprintf(stream, ", corpus %" PRIu64, progress->corpus_size);
    }
    if (progress->findings) fprintf(stream, ", %" PRIu64 " found", progress->findings);
    if (progress->seconds_left >= 0) fprintf(stream, ", %.0f s left", progress->seconds_left);
    fclose(stream);
    return text;
}

// 0 where a line cannot be redrawn.
static int terminal_width(void) {
    const char *terminal = getenv("TERM");
    struct winsize size;
    if ((terminal && strcmp(terminal, "dumb") == 0) || ioctl(STDERR_FILENO, TIOCGWINSZ, &size) != 0) return 0;
    return size.ws_col ? size.ws_col : 80;
}

void show_progress(const struct progress_line *progress) {
    static double next_look = REDRAW_SECONDS;
    static double next_log_line = FIRST_LOG_SECONDS;
    if (progress->seconds < next_look) return;
    next_look = progress->seconds + REDRAW_SECONDS;
    SCOPED_TEXT text = progress_text(progress);
    int width = terminal_width();
    if (width) {
        fprintf(stderr, ERASE_LINE "%.*s", width - 1, text);
        line_is_shown = true;
    } else if (progress->seconds >= next_log_line) {
        say("%s", text);
        next_log_line += next_log_line < LONGEST_LOG_GAP_SECONDS ? next_log_line : LONGEST_LOG_GAP_SECONDS;
    }
}
