// The strategy that an input describes.
#include "scheduler/run_control.h"
#include "scheduler/scheduler.h"
#include "strategy/strategies.h"

struct guide guide;

static const struct heuristic *const heuristics[STRATEGY_COUNT] = {
    [STRATEGY_RANDOM] = &random_walk,        [STRATEGY_PCT] = &pct,   [STRATEGY_POS] = &pos,
    [STRATEGY_WRONG_WAITER] = &wrong_waiter, [STRATEGY_SURW] = &surw, [STRATEGY_READS_FROM] = &reads_from,
};

static struct strategy strategy;

static struct {
    struct input_header header;
    const struct input_entry *entry, *entries_end;
    const struct recorded_choice *recorded, *recorded_end;
    uint32_t due_at, due; // the next decision of the prefix
} prefix;

static struct {
    const struct heuristic *heuristic;
    uint32_t surprise_at, surprise_spacing;
    uint32_t patience, hints;
    uint32_t stale_odds, fault_odds;
    bool lets_compute;
} tail;

static uint64_t racy_bits[RACY_SET_WORDS];
static struct racy_hash racy_hashes[MAX_RACY];
static size_t racy_count;

static void use_racy_code(const struct input *input) {
    size_t count = input->header.racy_count;
    strategy.stops_at = NULL;
    strategy.racy_places = count ? racy_bits : NULL;
    if (!count || (count == racy_count && memcmp(racy_hashes, input->racy, count * sizeof *racy_hashes) == 0))
        return;
    while (racy_count) set_remove(racy_bits, racy_hashes[--racy_count].hash);
    for (; racy_count < count; racy_count++) {
        racy_hashes[racy_count] = input->racy[racy_count];
        set_add(racy_bits, racy_hashes[racy_count].hash);
    }
}

bool runs_out_of_patience(void) {
    if (++tail.hints <= tail.patience) return false;
    tail.hints = 0;
    tail.patience /= 2;
    return true;
}

static bool takes_long_delays(void) { return prefix.header.flags & INPUT_LONG_DELAYS; }

static uint32_t draw_surprise(void) {
    bool prefers_timeout = draw(2);
    const struct thread *sleeper = standing->spurious_left ? draw_from(spuriously_wakeable) : NULL;
    const struct thread *late = prefers_timeout || !sleeper ? draw_from(timed) : NULL;
    if (late && may_time_out(late) && (takes_long_delays() || would_time_out_soon(late)))
        return decision(ACTION_TIMEOUT, late->slot);
    return sleeper ? decision(ACTION_SPURIOUS, sleeper->slot) : NO_DECISION;
}

// To switch away from a thread that computes by itself is to switch at its last step, and a fault that needs
// it to finish first would need luck at each of its turns. Only a very long one may be waiting for the
// others.
static bool is_left_to_compute(const struct thread *thread) {
    return UNLIKELY(thread->computed_alone) && thread->computed_alone < LONGEST_TURN && tail.lets_compute &&
           next_deadline() == NO_DEADLINE;
}

static uint32_t tail_next(struct turn turn) {
    if (is_left_to_compute(turn.current)) return decide_to_run(turn.current);
    // One that is due and cannot happen stays due. It can only become possible where a thread blocks.
    if (UNLIKELY(standing->choices >= tail.surprise_at)) {
        uint32_t surprise = draw_surprise();
        if (surprise != NO_DECISION) {
            tail.surprise_at = standing->choices + 1 + draw(tail.surprise_spacing);
            return surprise;
        }
    }
    const struct thread *next = tail.heuristic->pick(turn);
    if (standing->choices < tail.surprise_at) consult_again_by(tail.surprise_at);
    return decide_to_run(next);
}

// One in so many times, the strategy takes an option other than the usual one. With 0 it never does.
static uint32_t odds_of_surprise(enum action action) {
    enum { STEPS_PER_RUN = 4096 }; // that long spins may cost on average
    if (is_fault(standing->asked_about)) return tail.fault_odds;
    if (standing->asked_about == OP_PATIENCE) return 0;
    if (!(prefix.header.flags & INPUT_SURPRISES)) return 0;
    if (standing->asked_about == OP_SPIN_ON) return 2 + (uint32_t)(standing->spin_steps / STEPS_PER_RUN);
    return action == ACTION_TIMEOUT && self->is_patient && !takes_long_delays() ? 0 : 3;
}

static bool is_surprise(enum action action) {
    if (action == ACTION_VARY)
        return is_fault(standing->asked_about) || standing->asked_about == OP_SPIN_ON ||
               standing->asked_about == OP_PATIENCE;
    return action == ACTION_SPURIOUS || action == ACTION_TIMEOUT;
}

static uint32_t tail_choose(enum action action, uint32_t count, const struct thread *const *waiters) {
    if (UNLIKELY(is_surprise(action))) {
        uint32_t odds = odds_of_surprise(action);
        return odds && !draw(odds) ? 1 + draw(count - 1) : 0;
    }
    if (action == ACTION_STALE && draw(tail.stale_odds)) return 0;
    return waiters && tail.heuristic->pick_waiter ? tail.heuristic->pick_waiter(count, waiters) : draw(count);
}

static void begin_tail(void) {
    const struct input_header *header = &prefix.header;
    strategy.next = header->strategy ? tail_next : default_strategy.next;
    strategy.choose = header->strategy ? tail_choose : default_strategy.choose;
    use_strategy(&strategy);
    if (!header->strategy) return;
    skip_sections(header->flags & INPUT_WHOLE_SECTIONS);
    guide.random = header->seed;
    guide.choices_left =
        header->run_length > standing->choices + 8 ? header->run_length - standing->choices : 8;
    uint32_t spacing = draw(4) ? guide.choices_left : 1 + guide.choices_left / 16;
    tail = (__typeof__(tail)){
        .heuristic = heuristics[(header->strategy - 1) % STRATEGY_COUNT],
        .surprise_at = header->flags & INPUT_SURPRISES ? standing->choices + draw(spacing) : UINT32_MAX,
        .surprise_spacing = spacing,
        .patience = draw(8) ? 0 : 2U << draw(draw(4) ? 6 : 11),
        .stale_odds = 1U << draw(4),
        .fault_odds = 2U << scramble(header->seed) % 12,
        .lets_compute = !run->is_in_format_1 && header->seed % 8,
    };
    tail.heuristic->begin();
}

static void advance_prefix(void) {
    if (prefix.recorded < prefix.recorded_end) {
        prefix.due_at = prefix.recorded->choice;
        prefix.due = prefix.recorded++->decision;
    } else if (prefix.entry < prefix.entries_end) {
        prefix.due_at += prefix.entry->gap;
        prefix.due = prefix.entry++->decision;
    } else {
        prefix.due_at = UINT32_MAX;
    }
}

static uint32_t kept_decision(void) {
    uint32_t kept = NO_DECISION;
    for (; prefix.due_at <= standing->choices; advance_prefix())
        if (prefix.due_at == standing->choices) kept = prefix.due;
    return kept;
}

static bool prefix_has_ended(void) {
    if (standing->choices <= prefix.header.prefix_length) return false;
    begin_tail();
    return true;
}

// Nothing is drawn in the set-up, so that a run from the snapshot is the same as one from the start.
static uint32_t prefix_next(struct turn turn) {
    if (UNLIKELY(run->thread_count == 1) && !run->is_in_format_1) return default_strategy.next(turn);
    if (UNLIKELY(prefix_has_ended())) return strategy.next(turn);
    uint32_t kept = kept_decision();
    consult_again_at(LESSER(prefix.due_at - 1, prefix.header.prefix_length) + 1);
    return kept == NO_DECISION ? decide_to_run(turn.usual) : kept;
}

static uint32_t prefix_choose(enum action action, uint32_t count, const struct thread *const *waiters) {
    bool is_clock = action == ACTION_VARY && standing->asked_about == OP_CLOCK_START;
    if (is_clock && run->thread_count == 1 && prefix.header.flags & INPUT_PLAIN_CLOCK) return 0;
    if (UNLIKELY(prefix_has_ended())) return strategy.choose(action, count, waiters);
    uint32_t kept = kept_decision();
    return decision_action(kept) == action ? decision_value(kept) : 0;
}

static void begin_prefix(const struct input *input) {
    if (input->is_in_format_1) run_in_format_1();
    use_racy_code(input);
    guide.plan = input->plan;
    guide.plan_size = input->header.plan_size;
    guide.effort = 0;
    strategy.next = prefix_next;
    strategy.choose = prefix_choose;
    use_strategy(&strategy);
    advance_prefix();
}

void follow_input(const struct input *input) {
    prefix = (__typeof__(prefix)){
        .header = input->header, .entry = input->entries, .entries_end = input->entries + input->entry_count};
    begin_prefix(input);
}

void follow_recording(const struct input *input, const struct recorded_choice *recording, size_t count) {
    prefix = (__typeof__(prefix)){
        .header.prefix_length = UINT32_MAX - 1, .recorded = recording, .recorded_end = recording + count};
    begin_prefix(input);
}

void wander_off(uint64_t seed) {
    uint64_t dice = scramble(seed);
    prefix.header = (struct input_header){.strategy = (uint8_t)(1 + dice % PLANLESS_STRATEGIES),
                                          .flags = dice >> 8 & 3 ? 0 : INPUT_SURPRISES,
                                          .run_length = standing->choices + (16U << (dice >> 16) % 6),
                                          .seed = seed};
    strategy.stops_at = standing->strategy->stops_at;
    strategy.racy_places = NULL;
    guide.plan_size = 0;
    begin_tail();
}
