/* Checks a concurrent data structure with no test to write: list its operations, and heddle picks the calls
   and their schedule. The program has to be built by `heddle audit` or heddle-cc. */
#ifndef HEDDLE_LINEARIZABLE_H
#define HEDDLE_LINEARIZABLE_H

#ifdef __cplusplus
extern "C" {
#endif

struct heddle_operation {
    const char *name;
    long (*call)(void *object, long argument);
    unsigned arguments; /* the argument is drawn below this; with 0 it is always 0 */
};

struct heddle_subject {
    void *(*create)(void);         /* a new object, which shares nothing with earlier ones */
    void (*destroy)(void *object); /* may be NULL */
    const struct heddle_operation *operations;
    unsigned operation_count;

    /* The rest may be left 0. */

    /* A simpler structure with the same operations in the same order. It need not be safe for threads. By
       default, the subject is its own specification. */
    const struct heddle_subject *specification;
    /* For each operation: 0, or the one thread (from 1) that may call it while others run. */
    const unsigned *only_thread;
    /* How many threads run side by side, and the most calls that each makes. Both are 3 by default. */
    unsigned threads, calls_per_thread;
    /* The most calls before and after that, 3 by default. HEDDLE_NO_CALLS is for none. */
    unsigned calls_before, calls_after;
};

#define HEDDLE_NO_CALLS (~0U)

/* Makes one round of calls on a new object. The run ends with a `not-linearizable` finding if no order of the
   same calls, made one at a time, gives the same results. */
void heddle_check_linearizable(const struct heddle_subject *subject);

#ifdef __cplusplus
}
#endif

#endif
