// What an exhaustive search leaves out, and the words for it.
#include "base/system.h"
#include "memory/weak.h"
#include "strategy/exhaustive/exhaustive_internal.h"

static _Atomic uint32_t *noted;

void note_bounds_in(_Atomic uint32_t *bounds) { noted = bounds; }

void note_bound(enum bound bound) {
    if (!(*noted >> bound & 1)) *noted |= 1U << bound;
}

bool add_surprises(struct moves *moves) {
    bool has_withheld = false;
    if (standing->spurious_left)
        moves->slots[ACTION_SPURIOUS] = spuriously_wakeable[0];
    else if (spuriously_wakeable[0])
        note_bound(BOUND_SPURIOUS);
    for (uint64_t slots = timed[0] & ~runnable[0]; slots; slots &= slots - 1) {
        const struct thread *thread = &threads[lowest_slot(slots)];
        if (may_time_out(thread)) {
            add_move(moves, decision(ACTION_TIMEOUT, thread->slot));
            continue;
        }
        has_withheld = true;
        note_bound(rules->has_horizon                     ? BOUND_HORIZON
                   : would_cut_settling(thread->deadline) ? BOUND_SETTLING
                                                          : BOUND_ALL_TIMEOUTS);
    }
    return has_withheld;
}

uint32_t options_to_try(enum action action, uint32_t count) {
    if (action != ACTION_VARY) return count;
    if (standing->asked_about != OP_CLOCK_START) return standing->asked_about == OP_PATIENCE ? 1 : count;
    note_bound(BOUND_CLOCK);
    return 2;
}

void describe_bounds(uint32_t bounds) {
    static uint32_t described;
    if (described == bounds) return;
    described = bounds;
    const struct {
        const char *format;
        uint32_t number;
    } phrases[BOUND_COUNT] = {
        [BOUND_PREEMPTIONS] = {"preemptions a run: at most %u", (uint32_t)channel->settings.preemptions},
        [BOUND_SPURIOUS] = {"spurious wakeups a run: at most %u", rules->spurious},
        [BOUND_TIMEOUTS] = {"early timeouts of a thread at one wait: at most %u", EARLY_TIMEOUTS_PER_PLACE},
        [BOUND_ALL_TIMEOUTS] = {"early timeouts a run: at most %u", MAX_EARLY_TIMEOUTS},
        [BOUND_HORIZON] = {"timeouts past the horizon come only when no thread can run", 0},
        [BOUND_SETTLING] = {"a long sleep that lets threads settle ends only when none can run", 0},
        [BOUND_CLOCK] = {"the clock starts at a full second or just before one", 0},
        [BOUND_SPINS] = {"a thread that spins gives way after a few rounds", 0},
        [BOUND_STALENESS] = {"stale loads: at most %u in a row, and only of recent stores",
                             STALE_LOADS_IN_A_ROW},
        [BOUND_SIGNALS] = {"a signal or a cancel reaches its thread before that thread's next step", 0},
        [BOUND_FAULTS] = {"injected failures a run: at most %u", FAULTS_PER_RUN},
        [BOUND_OUTSIDE] = {"events from outside the process were not reordered", 0},
        [GAP_THREADS] = {"no proof, as a run had more than %u threads", MAX_SLOTS},
        [GAP_LENGTH] = {"no proof, as a run was too long to follow", 0},
        [GAP_RACES] = {"no proof, as more than %u places race", MAX_RACY},
        [GAP_MEMORY] = {"no proof, as a run used too much memory to search it all for races", 0},
        [GAP_BLIND] = {"no proof, as there are blind spots", 0},
        [GAP_DIVERGED] = {"no proof, as one schedule gave two different runs", 0},
        [GAP_STATES] = {"states are no longer remembered, as they fill %u MiB", GRAPH_BYTES >> 20},
    };
    char *text = channel->status.bounds;
    size_t length = 0;
    *text = '\0';
    for (uint32_t bound = 0; bound < BOUND_COUNT; bound++) {
        if (!(described >> bound & 1)) continue;
        char phrase[128];
        format_into(phrase, sizeof phrase, phrases[bound].format, phrases[bound].number);
        format_into(text + length, sizeof channel->status.bounds - length, "%s%s", length ? "; " : "",
                    phrase);
        length = strlen(text);
    }
}
