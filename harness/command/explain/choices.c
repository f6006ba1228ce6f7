// Puts the choices and last turns of a run into words.
#include "explain/choices.h"

#include "explain/variations.h"
#include "support/wording.h"

#include <string.h>

enum { MAX_CHOICES_LISTED = 100, MAX_TURNS = 5, MAX_TURN_STEPS = 3 };

// The kinds of choice are the actions and these. A reordering is a switch that is no preemption.
enum { KIND_FAULT = ACTION_COUNT, KIND_EARLY_STORE, KIND_WEAK_FAILURE, KIND_REORDERING, KIND_COUNT };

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
    [KIND_EARLY_STORE] = {"stale_loads", "reordered store"},
    [KIND_WEAK_FAILURE] = {"stale_loads", "spuriously failed compare-exchange"},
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
    const struct event *stale = kind == ACTION_STALE ? result_of_step(run, event, EVENT_STALE) : NULL;
    if (stale && stale->operation != OP_LOAD)
        return stale->operation == OP_STORE ? KIND_EARLY_STORE : KIND_WEAK_FAILURE;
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

static const char *preemption_phrase(struct traced_run *run, const struct event *event, uint32_t next) {
    const char *thread = thread_tag(run, event->thread), *chosen = thread_tag(run, next);
    const char *runs = run_thread(run, next)->is_timer ? "goes off" : "runs";
    if (run_thread(run, event->thread)->is_timer)
        return pool_format(run->pool, "%s runs before a timer has gone off", chosen);
    if (event->operation == OP_CREATE)
        return pool_format(run->pool, "%s %s as soon as %s has %s", chosen, runs, thread,
                           is_setting_of_timer(run, event) ? "set one" : "created a thread");
    return pool_format(run->pool, "%s %s before %s can %s%s", chosen, runs, thread,
                       enclosing_call(event->operation, event_place(run, event)) ? "complete " : "",
                       action_phrase(run, event));
}

static bool has_to_wait(const struct traced_run *run, const struct event *departure) {
    FOR_EACH_EVENT_BEFORE (event, run, departure)
        if (event->thread == departure->thread && (event->kind == EVENT_BLOCK || event->kind == EVENT_STEP))
            return event->kind == EVENT_BLOCK;
    return false;
}

// The running thread has ended, has to wait, or has had a long enough turn.
static const char *reordering_phrase(struct traced_run *run, const struct event *event, uint32_t next) {
    const char *thread = thread_tag(run, event->thread), *chosen = thread_tag(run, next);
    bool waits = has_to_wait(run, event);
    if (run_thread(run, next)->is_timer) return "a timer goes off before the next thread runs";
    if (run_thread(run, event->thread)->is_timer) return pool_format(run->pool, "%s runs next", chosen);
    if (next == event->thread)
        return pool_format(run->pool,
                           waits ? "%s goes on as soon as its wait is over"
                                 : "%s goes on, where it would have let another thread run",
                           thread);
    return pool_format(run->pool, "%s runs next, once %s %s", chosen, thread,
                       event->operation == OP_FINISH ? "has ended"
                       : waits                       ? "has to wait"
                                                     : "has had its turn");
}

static const char *pick_phrase(struct traced_run *run, const struct event *event, uint32_t option) {
    const char *thread = thread_tag(run, event->thread);
    if (enclosing_call(OP_PICK, event_place(run, event)))
        return pool_format(run->pool, "the %s of %s takes option %u", action_noun(run, event), thread,
                           option);
    return pool_format(run->pool, "%s gets option %u", thread, option);
}

const char *choice_phrase(struct traced_run *run, const struct event *event) {
    const struct departure *departure = departure_of(run, event);
    if (!departure) return NULL;
    struct pool *pool = run->pool;
    const char *thread = thread_tag(run, event->thread), *chosen = thread_tag(run, departure->value);
    switch (kind_at(run, event)) {
    case ACTION_RUN: return preemption_phrase(run, event, departure->value);
    case ACTION_SPURIOUS: return pool_format(pool, "%s wakes for no reason", chosen);
    case ACTION_TIMEOUT:
        if (run_thread(run, departure->value)->is_timer) return "a timer's time is up";
        return pool_format(pool,
                           event->operation == OP_LATE ? "%s was notified, but comes back after its deadline"
                                                       : "the time is up for %s",
                           chosen);
    case ACTION_VARY:
    case KIND_FAULT: return variation_phrase(run, event);
    case ACTION_WAKE:
        if (departure->action == ACTION_PICK)
            return pool_format(pool, "the %s from %s passes over the longest waiter", action_noun(run, event),
                               thread);
        return pool_format(pool, "the %s from %s wakes %s, not the longest waiter", action_noun(run, event),
                           thread, chosen);
    case ACTION_PICK: return pick_phrase(run, event, departure->value);
    case ACTION_STALE:
        return pool_format(pool, "%s loads an old value of %s", thread, object_phrase(run, event));
    case KIND_EARLY_STORE:
        return pool_format(pool, "the store of %s to %s is placed before an earlier one", thread,
                           object_phrase(run, event));
    case KIND_WEAK_FAILURE:
        return pool_format(pool, "a weak compare-exchange of %s fails for no reason", thread);
    default: return reordering_phrase(run, event, departure->value);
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
    for (unsigned kind = 0; kind < KIND_COUNT; kind++)
        set_count(finding, kinds[kind].field, count_field(finding, kinds[kind].field) + counts[kind]);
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
    bool has_result = false;
    FOR_EACH_EVENT_BEFORE (step, run, run->end) {
        if (step->kind != EVENT_STEP || step->operation == OP_START || step->operation == OP_SIGNAL_WINDOW ||
            run_thread(run, step->thread)->is_timer)
            continue;
        if (!turn || count_field(turn, "thread") != step->thread) {
            if (json_array_size(turns) == MAX_TURNS) break;
            json_array_insert_new(turns, 0, turn = json_object());
            set_count(turn, "thread", step->thread);
            steps = 0;
        }
        if (steps > MAX_TURN_STEPS) continue;
        if (!*text_field(turn, "place")) set_frame(turn, event_place(run, step)->user);
        const char *action = step_phrase(run, step), *later = text_field(turn, "text");
        if (steps && strcmp(action, previous) == 0) continue; // one library call makes many steps
        previous = action;
        has_result |= strcmp(action, action_phrase(run, step)) != 0;
        if (++steps > MAX_TURN_STEPS) action = "...";
        set_text(turn, "text", *later ? joined(run->pool, action, ", ", later) : action);
    }
    if (json_array_size(turns) == 1 && !has_result) json_array_clear(turns);
    return turns;
}
