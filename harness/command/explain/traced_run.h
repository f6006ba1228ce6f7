// A checked copy of one traced run: every thread number and index in its events is in range.
#ifndef HEDDLE_EXPLAIN_TRACED_RUN_H
#define HEDDLE_EXPLAIN_TRACED_RUN_H

#include "frameworks/framework.h"
#include "symbols/source.h"

struct traced_thread {
    const char *name;
    uint64_t start_routine;
    const struct event *last_step, *stuck; // or NULL
    bool seen, finished, has_run_handler;
    bool is_timer;              // the runtime's own, which makes the program's timers go off
    bool is_left_behind;        // by the fork that made this process
    const struct event **holds; // the ACQUIRE of each lock that it holds at the end
    size_t hold_count;
};

struct traced_run {
    struct pool *pool;
    struct symbols *symbols;
    struct sources sources;
    struct outcome outcome;
    const struct cause *cause; // the earlier failure that is blamed for the ending, or NULL
    struct output output;
    size_t complaint;          // the line of `output` that is the cause, or else its count
    struct failed_check check; // what that says, if it has a framework
    uint32_t member;           // the process whose events these are
    const struct event *fork;  // that made it, or NULL
    const char *program;       // the name of its file
    struct event *events, *end;
    uint32_t dropped;
    bool has_running_threads; // beside those that are stuck
    uint64_t *frames;
    char *text;
    struct departure *departures;
    size_t departure_count;
    struct traced_thread *threads;
    uint32_t thread_count;
    struct pool_map places, objects;
    struct object_name *object_names;
    unsigned numbered_objects;
};

#define FOR_EACH_EVENT(name, run)                                                                            \
    for (const struct event *(name) = (run)->events; (name) < (run)->end; (name)++)
// From the event before `limit` back to the first.
#define FOR_EACH_EVENT_BEFORE(name, run, limit)                                                              \
    for (const struct event *(name) = (limit); (name) > (run)->events && (name)--;)

// With `is_plain`, no earlier failure is blamed.
void run_load(struct traced_run *run, struct pool *pool, const struct channel *channel, bool is_plain);
void run_close(struct traced_run *run);

// For NO_THREAD, a thread that did nothing.
const struct traced_thread *run_thread(const struct traced_run *run, uint32_t number);
const struct place *event_place(struct traced_run *run, const struct event *event);
// The first event of `kind` after `after`, which may be NULL, or NULL.
const struct event *next_event(const struct traced_run *run, const struct event *after, enum event_kind kind);
// Of one that heddle_check_linearizable makes. heddle_point has no object.
static inline bool is_start_of_call(const struct event *event) {
    return event->operation == OP_POINT && event->object;
}
// Of an EVENT_STUCK: the thread would get further if it were woken.
static inline bool could_go_on(const struct event *stuck) { return stuck->value == 1; }
// Of an EVENT_STUCK: its lock gives a number as its holder that no thread can have.
static inline bool names_no_thread(const struct event *stuck) { return stuck->detail; }
// Of an EVENT_ACQUIRE.
static inline bool is_for_reading(const struct event *hold) { return hold->value == 1; }
// The ACQUIRE since which `thread` holds `object`, or NULL.
const struct event *hold_of(const struct traced_run *run, uint32_t thread, uint64_t object);
// The first event of `kind` that tells what came of this step, or NULL.
const struct event *result_of_step(const struct traced_run *run, const struct event *step,
                                   enum event_kind kind);
// The last step before `limit` that wrote `object` atomically, or NULL.
const struct event *last_atomic_write(const struct traced_run *run, uint64_t object,
                                      const struct event *limit);
// The departure that an EVENT_DEPARTURE stands for, or NULL for any other event.
const struct departure *departure_of(const struct traced_run *run, const struct event *event);

#endif
