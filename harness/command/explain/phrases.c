// Finds names for threads and objects.
#include "explain/phrases.h"

#include "support/plain_text.h"
#include "support/wording.h"

#include <inttypes.h>
#include <string.h>

enum { MAX_OBJECT_TEXT = 200, MAX_NOTE = 1000, MAX_EVENTS_SEARCHED = 4096 };

struct object_name {
    const char *variable; // if it is a static one
    const char *written; // or else as the first line that names it does, where others may go by the same name
    unsigned number;     // if they do
    bool was_sought;
    struct object_name *next;
};

const char *thread_tag(struct traced_run *run, uint32_t thread) {
    if (run_thread(run, thread)->is_timer) return "a timer";
    return thread == NO_THREAD ? "another thread" : pool_format(run->pool, "T%u", thread);
}

const char *thread_title(struct traced_run *run, uint32_t thread) {
    const char *name = run_thread(run, thread)->name;
    return *name && !run_thread(run, thread)->is_timer ? pool_format(run->pool, "T%u (%s)", thread, name)
                                                       : thread_tag(run, thread);
}

const char *place_label(struct traced_run *run, const struct event *event) {
    return event_place(run, event)->user->label;
}

const char *at_place(struct traced_run *run, const struct event *event) {
    const char *label = place_label(run, event);
    return *label ? pool_format(run->pool, " at %s", label) : "";
}

static const char *quoted(struct traced_run *run, const char *name) {
    return name ? pool_format(run->pool, "`%s`", name) : NULL;
}

static const char *name_in_source(struct traced_run *run, const struct event *event) {
    const struct place *place = event_place(run, event);
    enum role role = operation_words(event->operation)->role;
    bool is_operator = place->call && strstr(place->call->function, "operator");
    bool is_call = role != ROLE_MEMORY || (place->call && !is_operator);
    // A wait drops and takes its mutex at a line that names the condition variable.
    bool is_lock = role == ROLE_LOCK || event->kind == EVENT_ACQUIRE;
    if (is_lock && event->operation != OP_TRY &&
        contains_any(source_line(&run->sources, place->user),
                     (const char *[]){"wait(", "wait_", "wait (", NULL}))
        return NULL;
    return source_subject(&run->sources, place->user, is_call);
}

static void set_written_name(struct traced_run *run, struct object_name *name, const char *written) {
    struct object_name *namesake = run->object_names;
    while (namesake && strcmp(namesake->written, written) != 0) namesake = namesake->next;
    *name = (struct object_name){.written = written, .next = run->object_names};
    run->object_names = name;
    if (!namesake) return;
    // The explanation is written by then, if this is only for the timeline. It mentioned just the one.
    if (!namesake->number) namesake->number = ++run->numbered_objects;
    name->number = ++run->numbered_objects;
}

static struct object_name *name_of_address(struct traced_run *run, uint64_t address) {
    void **slot = pool_map_slot(&run->objects, run->pool, address);
    if (*slot) return *slot;
    struct object_name *name = *slot = pool_allocate(run->pool, 1, sizeof *name);
    name->variable = symbols_variable(run->symbols, address);
    return name;
}

const char *lasting_name(struct traced_run *run, const struct event *event) {
    const char *variable = event->object ? name_of_address(run, event->object)->variable : NULL;
    return variable ? variable : name_in_source(run, event);
}

static const char *name_in_manual(const char *variable) {
    if (strcmp(variable, "_IO_2_1_stdin_") == 0) return "stdin";
    if (strcmp(variable, "_IO_2_1_stdout_") == 0) return "stdout";
    return strcmp(variable, "_IO_2_1_stderr_") == 0 ? "stderr" : variable;
}

// The line of a wait does not name its mutex, but the line that locked it does.
static void seek_earlier_name(struct traced_run *run, const struct event *unnamed, struct object_name *name) {
    name->was_sought = true;
    FOR_EACH_EVENT_BEFORE (event, run, unnamed) {
        if (name->written || unnamed - event > MAX_EVENTS_SEARCHED) return;
        bool may_name = event->kind == EVENT_STEP || event->kind == EVENT_ACQUIRE;
        if (may_name && event->object == unnamed->object) object_name(run, event);
    }
}

const char *object_name(struct traced_run *run, const struct event *event) {
    bool names_object = event->kind == EVENT_STUCK || event->kind == EVENT_BLOCK ||
                        event->kind == EVENT_STEP || event->kind == EVENT_ACCESS;
    if (names_object && event->text)
        return printable(run->pool, pool_format(run->pool, "%.*s", MAX_OBJECT_TEXT, run->text + event->text));
    // The address of a descriptor or a timer is the runtime's own.
    if (event->operation == OP_CONTROL) return quoted(run, name_in_source(run, event));
    if (!event->object) return NULL;
    struct object_name *name = name_of_address(run, event->object);
    if (name->variable) return quoted(run, name_in_manual(name->variable));
    // Inside a library the address is some part of the user's object, or a waiter's own word, and a word of
    // memory goes by many names. There each line speaks for itself.
    enum role role = operation_words(event->operation)->role;
    if (role == ROLE_MEMORY ||
        (role != ROLE_LOCK && enclosing_call(event->operation, event_place(run, event))))
        return quoted(run, name_in_source(run, event));
    // One line's `from.lock` is another's `to.lock`, and the number says that they are the same.
    const char *written = name_in_source(run, event);
    if (written && !name->written) set_written_name(run, name, written);
    if (!name->written && !name->was_sought) seek_earlier_name(run, event, name);
    if (!written) written = name->written;
    return name->number ? pool_format(run->pool, "`%s` #%u", written, name->number) : quoted(run, written);
}

void name_final_objects(struct traced_run *run) {
    for (uint32_t i = 0; i < run->thread_count; i++) {
        const struct event *stuck = run->threads[i].stuck;
        if (stuck && operation_words(stuck->operation)->unnamed) object_name(run, stuck);
    }
}

const char *object_phrase(struct traced_run *run, const struct event *event) {
    const char *name = object_name(run, event), *unnamed = operation_words(event->operation)->unnamed;
    if (name) return name;
    if (event->kind == EVENT_ACQUIRE) return "a lock";
    return unnamed ? unnamed : "an object";
}

bool is_setting_of_timer(const struct traced_run *run, const struct event *event) {
    if (event->operation != OP_CREATE) return false;
    FOR_EACH_EVENT_BEFORE (spawn, run, event)
        if (spawn->kind == EVENT_SPAWN && spawn->thread == event->thread)
            return run_thread(run, spawn->other)->is_timer;
    return false;
}

const char *action_phrase(struct traced_run *run, const struct event *event) {
    const struct operation_words *words = operation_words(event->operation);
    if (is_start_of_call(event)) return "start its next call";
    if (is_setting_of_timer(run, event)) return "set a timer";
    const char *call = enclosing_call(event->operation, event_place(run, event));
    if (call) {
        const char *name = words->unnamed ? object_name(run, event) : NULL;
        return name ? pool_format(run->pool, "%s on %s", call, name) : call;
    }
    if (words->unnamed) return pool_format(run->pool, "%s %s", words->verb, object_phrase(run, event));
    switch (event->operation) {
    case OP_JOIN:
    case OP_DETACH:
    case OP_CANCEL:
        return pool_format(run->pool, "%s %s", words->verb,
                           event->other == NO_THREAD ? "a thread" : thread_tag(run, event->other));
    case OP_KILL:
        return event->other == NO_THREAD
                   ? words->verb
                   : pool_format(run->pool, "%s to %s", words->verb, thread_tag(run, event->other));
    default: return words->verb;
    }
}

const char *action_noun(struct traced_run *run, const struct event *event) {
    const char *call = enclosing_call(event->operation, event_place(run, event));
    return call ? call : operation_words(event->operation)->noun;
}

const char *error_name(struct traced_run *run, const struct event *error) {
    const char *name = strerrorname_np((int)error->value);
    return name ? name : pool_format(run->pool, "error %d", (int)error->value);
}

const char *signal_name(struct traced_run *run, const struct event *handler) {
    const char *name = sigabbrev_np((int)handler->value);
    return name ? pool_format(run->pool, "SIG%s", name)
                : pool_format(run->pool, "signal %d", (int)handler->value);
}

const char *note_text(struct traced_run *run, const struct event *note) {
    char *text = pool_format(run->pool, "%.*s", MAX_NOTE, run->text + note->text);
    if (ends_with(text, "\n")) text[strlen(text) - 1] = '\0';
    return printable(run->pool, text);
}

const char *value_phrase(struct traced_run *run, int64_t value) {
    // What is larger is more often an address or a set of bits than a count.
    if (value >= INT32_MIN && value <= UINT32_MAX) return pool_format(run->pool, "%" PRId64, value);
    return pool_format(run->pool, "0x%" PRIx64, (uint64_t)value);
}

static const char *atomic_result(struct traced_run *run, const struct event *atomic) {
    const char *read = value_phrase(run, (int64_t)atomic->object),
               *written = value_phrase(run, atomic->value);
    switch (atomic->operation) {
    case OP_STORE: return pool_format(run->pool, "wrote %s", written);
    case OP_UPDATE: return pool_format(run->pool, "read %s, wrote %s", read, written);
    case OP_TRY: return pool_format(run->pool, "read %s, failed", read);
    default: return pool_format(run->pool, "read %s", read);
    }
}

const struct event *error_of_step(struct traced_run *run, const struct event *step) {
    const struct event *error = result_of_step(run, step, EVENT_ERROR);
    return error && strcmp(place_label(run, error), place_label(run, step)) == 0 ? error : NULL;
}

const char *step_phrase(struct traced_run *run, const struct event *step) {
    const char *action = action_phrase(run, step);
    if (step->kind != EVENT_STEP || enclosing_call(step->operation, event_place(run, step))) return action;
    const struct event *error = error_of_step(run, step), *atomic = result_of_step(run, step, EVENT_ATOMIC);
    if (error)
        return pool_format(run->pool, "%s (%s%s)", action,
                           step->operation == OP_LOCK && step->detail == OP_ASLEEP ? "the wait returned "
                                                                                   : "",
                           error_name(run, error));
    bool is_atomic =
        step->operation == OP_LOAD || step->operation == OP_STORE || step->operation == OP_UPDATE;
    return atomic && is_atomic ? pool_format(run->pool, "%s (%s)", action, atomic_result(run, atomic))
                               : action;
}
