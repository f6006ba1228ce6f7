// Puts the choices and last turns of a run into words.
#include "explain/choices.h"

#include "explain/variations.h"
#include "support/wording.h"

#include <string.h>

enum { MAX_CHOICES_LISTED = 100, MAX_TURNS = 5, MAX_TURN_STEPS = 3 };

// The kinds of choice are the actions and these. A reordering is a switch that is no preemption.
enum { KIND_FAULT = ACTION_COUNT, KIND_REORDERING, KIND_COUNT };

static const struct {
    const char *field, *noun;
} kinds[KIND_COUNT] = {
    [ACTION_RUN] = {"preemptions", "preemption"},
    [ACTION_SPURIOUS] = {"spurious_wakeups", "spurious wakeup"},
    [ACTION_TIMEOUT] = {"timeouts", "timeout"},
    [ACTION_WAKE] = {"notify_targets", "particular notify target"},
    [ACTION_PICK] = {"picks", "particular pick"},
    [ACTION_STALE] = {"stale_loads", "stale load"},
    [ACTION_VARY] = {"variations", "rarer system behaviour"},
    [KIND_FAULT] = {"faults", "failed call"},
    [KIND_REORDERING] = {"reorderings", NULL},
};

static unsigned kind_of(const struct departure *departure) {
    bool reorders = departure->action == ACTION_RUN && !departure->preempts;
    if (departure->action == ACTION_VARY && is_fault(departure->operation)) return KIND_FAULT;
    return reorders || departure->action >= ACTION_COUNT ? KIND_REORDERING : departure->action;
}

// libheddle chooses the target of a notify by a pick.
static unsigned kind_at(struct traced_run *run, const struct event *event) {
    unsigned kind = kind_of(departure_of(run, event));
    const char *call = kind == ACTION_PICK ? enclosing_call(OP_PICK, event_place(run, event)) : NULL;
    return call && strstr(call, "notify") ? ACTION_WAKE : kind;
}

// The EVENT_BLOCK in which the departure found the thread that it wakes, or else the departure itself.
static const struct event *subject_of(struct traced_run *run, const struct event *event) {
    const struct departure *departure = departure_of(run, event);
    if (departure->action != ACTION_SPURIOUS && departure->action != ACTION_TIMEOUT) return event;
    FOR_EACH_EVENT_BEFORE (earlier, run, event)
        if (earlier->thread == departure->value &&
            (earlier->kind == EVENT_BLOCK || earlier->kind == EVENT_STEP))
            return earlier;
    return event;
}

const char *choice_phrase(struct traced_run *run, const struct event *event) {
    const struct departure *departure = departure_of(run, event);
    if (!departure) return NULL;
    struct pool *pool = run->pool;
    const char *thread = thread_tag(run, event->thread), *chosen = thread_tag(run, departure->value);
    switch (kind_of(departure)) {
    case ACTION_RUN:
        if (event->operation == OP_CREATE)
            return pool_format(pool, "%s runs as soon as %s has created a thread", chosen, thread);
        return pool_format(pool, "%s runs before %s can %s%s", chosen, thread,
                           enclosing_call(event->operation, event_place(run, event)) ? "complete " : "",
                           action_phrase(run, event));
    case ACTION_SPURIOUS: return pool_format(pool, "%s wakes for no reason", chosen);
    case ACTION_TIMEOUT:
        return pool_format(pool,
                           event->operation == OP_LATE ? "%s was notified, but comes back after its deadline"
                                                       : "the time is up for %s",
                           chosen);
    case ACTION_VARY:
    case KIND_FAULT: return variation_phrase(run, event);
    case ACTION_WAKE:
        return pool_format(pool, "the %s from %s wakes %s, not the longest waiter", action_noun(run, event),
                           thread, chosen);
    case ACTION_PICK:
        if (kind_at(run, event) == ACTION_WAKE)
            return pool_format(pool, "the %s from %s passes over the longest waiter", action_noun(run, event),
                               thread);
        if (enclosing_call(OP_PICK, event_place(run, event)) && event->operation != OP_UPDATE)
            return pool_format(pool, "the %s of %s takes option %u", action_noun(run, event), thread,
                               departure->value);
        if (event->operation == OP_UPDATE)
            return pool_format(pool, "a weak compare-exchange of %s fails for no reason", thread);
        return pool_format(pool, "%s gets option %u", thread, departure->value);
    case ACTION_STALE:
        return pool_format(pool, "%s loads an old value of %s", thread, object_phrase(run, event));
    default: return pool_format(pool, "%s runs next, once %s cannot go on", chosen, thread);
    }
}

static const char *needs_phrase(struct pool *pool, const uint64_t *counts) {
    const char *needs[KIND_REORDERING];
    size_t count = 0;
    for (unsigned kind = 0; kind < KIND_REORDERING; kind++) {
        if (counts[kind] == 1) needs[count++] = pool_format(pool, "a %s", kinds[kind].noun);
        if (counts[kind] > 1) needs[count++] = counted(pool, counts[kind], kinds[kind].noun);
    }
    if (count) return pool_format(pool, "It needs %s.", listed(pool, needs, count));
    return counts[KIND_REORDERING] ? "It needs no preemption, only another order of the threads."
                                   : "It happens under the default schedule.";
}

static bool is_told_by_calls(const struct traced_run *run, unsigned kind) {
    return kind == ACTION_PICK && run->outcome.ending == END_NOT_LINEARIZABLE;
}

void set_choices(json_t *finding, struct traced_run *run) {
    uint64_t counts[KIND_COUNT] = {0};
    for (size_t i = 0; i < run->departure_count; i++) counts[kind_of(&run->departures[i])]++;
    FOR_EACH_EVENT (event, run) {
        const struct departure *departure = departure_of(run, event);
        if (!departure || !counts[kind_of(departure)]) continue;
        counts[kind_of(departure)]--;
        counts[kind_at(run, event)]++;
    }
    for (unsigned kind = 0; kind < KIND_COUNT; kind++) set_count(finding, kinds[kind].field, counts[kind]);
    if (is_told_by_calls(run, ACTION_PICK)) counts[ACTION_PICK] = 0;
    set_text(finding, "needs", needs_phrase(run->pool, counts));

    json_t *choices = json_array();
    FOR_EACH_EVENT_BEFORE (event, run, run->end) {
        if (json_array_size(choices) == MAX_CHOICES_LISTED) break;
        const char *phrase = choice_phrase(run, event);
        if (!phrase || is_told_by_calls(run, kind_at(run, event))) continue;
        json_t *choice = json_object();
        set_text(choice, "kind", kinds[kind_at(run, event)].field);
        set_count(choice, "thread", subject_of(run, event)->thread);
        set_text(choice, "text", phrase);
        if (!is_start_of_call(event)) set_frame(choice, event_place(run, subject_of(run, event))->user);
        json_array_insert_new(choices, 0, choice);
    }
    json_object_set_new(finding, "choices", choices);
}

json_t *last_turns(struct traced_run *run) {
    json_t *turns = json_array(), *turn = NULL;
    const char *previous = "";
    size_t steps = 0;
    FOR_EACH_EVENT_BEFORE (step, run, run->end) {
        if (step->kind != EVENT_STEP || step->operation == OP_START) continue;
        if (!turn || count_field(turn, "thread") != step->thread) {
            if (json_array_size(turns) == MAX_TURNS) break;
            json_array_insert_new(turns, 0, turn = json_object());
            set_count(turn, "thread", step->thread);
            steps = 0;
        }
        if (steps > MAX_TURN_STEPS) continue;
        if (!*text_field(turn, "place")) set_frame(turn, event_place(run, step)->user);
        const char *action = action_phrase(run, step), *later = text_field(turn, "text");
        if (steps && strcmp(action, previous) == 0) continue; // one library call makes many steps
        previous = action;
        if (++steps > MAX_TURN_STEPS) action = "...";
        set_text(turn, "text", *later ? joined(run->pool, action, ", ", later) : action);
    }
    if (json_array_size(turns) == 1) json_array_clear(turns);
    return turns;
}
