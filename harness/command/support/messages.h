// heddle's own words. They go to standard error, one line each; findings and results go to standard output.
#ifndef HEDDLE_SUPPORT_MESSAGES_H
#define HEDDLE_SUPPORT_MESSAGES_H

#include <stdint.h>

enum exit_status { EXIT_NOTHING_FOUND, EXIT_FINDING, EXIT_UNUSABLE, EXIT_INCONCLUSIVE };

__attribute__((format(printf, 1, 2))) void say(const char *format, ...);
// Says why heddle cannot go on, and exits with EXIT_UNUSABLE.
__attribute__((format(printf, 1, 2))) _Noreturn void fail(const char *format, ...);
// `last_words` is called once, with the message of a later fail().
void on_failure(void (*last_words)(void *context, const char *message), void *context);

struct progress_line {
    uint64_t runs, corpus_size, findings;
    double seconds, seconds_left; // the latter is negative without a time limit
    uint64_t states;
    double explored; // negative unless the search is exhaustive
};

// May be called often. A terminal gets a live line, and a log a plain one now and then.
void show_progress(const struct progress_line *progress);
void clear_progress(void);

#endif
