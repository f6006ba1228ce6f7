/* Optional hooks for tests that run under heddle. There is nothing to link: in an ordinary build
   heddle_pick returns 0 and the rest do nothing. */
#ifndef HEDDLE_HARNESS_H
#define HEDDLE_HARNESS_H

#include <stdarg.h>

#ifdef __cplusplus
extern "C" {
#endif

/* The harness defines these. Call the wrappers below instead. */
__attribute__((weak)) unsigned heddle_harness_pick(unsigned count);
__attribute__((weak)) void heddle_harness_point(void);
__attribute__((weak)) void heddle_harness_order_by_steps(void);
__attribute__((weak)) void heddle_harness_note(const char *format, va_list arguments);
__attribute__((weak)) void heddle_harness_reach(const char *name);

#define HEDDLE_HOOK static inline __attribute__((always_inline, unused))

/* A number below `count` that the fuzzer picks and the schedule records. The default is 0. */
HEDDLE_HOOK unsigned heddle_pick(unsigned count) {
    return heddle_harness_pick ? heddle_harness_pick(count) : 0;
}

/* A scheduling point: another thread may run here. */
HEDDLE_HOOK void heddle_point(void) {
    if (heddle_harness_point) heddle_harness_point();
}

/* For a test that records the real order of its calls, as one of linearizability does. For the rest of the
   run, --memory-model c11 keeps seq_cst operations in the order in which they are made, which C11 does not
   demand. */
HEDDLE_HOOK void heddle_order_by_steps(void) {
    if (heddle_harness_order_by_steps) heddle_harness_order_by_steps();
}

/* Adds a line, formatted as by printf, to the trace of a failing run. */
__attribute__((format(printf, 1, 2), unused)) static inline void heddle_note(const char *format, ...) {
    if (!heddle_harness_note) return;
    va_list arguments;
    va_start(arguments, format);
    heddle_harness_note(format, arguments);
    va_end(arguments);
}

/* Names, with a string literal, a state that the search ought to reach. A clean report lists those it never
   did. The name goes into a section of its own, so that code which never runs is listed too. */
#define HEDDLE_REACH(name)                                                                                   \
    do {                                                                                                     \
        __attribute__((used, section("heddle_goals"))) static const char heddle_goal[] = name;               \
        if (heddle_harness_reach) heddle_harness_reach(heddle_goal);                                         \
    } while (0)

#ifdef __cplusplus
}
#endif

#endif
