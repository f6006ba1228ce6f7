// The strategy that searches the tree of schedules: it repeats the path that the tree holds, and then extends
// it.
//
// Without a bound on preemptions, a node gets more moves only where a race asks for them, and sleep sets keep
// two runs from being alike. With a bound that would be unsound, because the one run that stands for the
// others may need too many preemptions. So there every move is tried, and a run is cut only when it has made
// the same steps as an earlier one, in another order and with no more preemptions to spare.
#include "memory/atomics.h"
#include "memory/race_search.h"
#include "memory/weak.h"
#include "scheduler/scheduler.h"
#include "strategy/exhaustive/tree_internal.h"

// All workers try every move at the top of the tree, and share out what hangs below about this many branches.
enum { SHARED_BRANCHES = 512 };

static struct strategy strategy;

static struct {
    uint32_t choices; // `standing->choices` at the last one
    uint32_t preemptions;
    uint64_t branches, path; // while at the top of the tree
    uint64_t parked;         // spinners, which run only when nobody else can
    uint32_t last_unparked;
    bool is_at_top, is_dashing, follows_surprise;
    struct moves asleep;
} state;

static const struct attempt *sleepers[MOVE_KINDS][MAX_SLOTS];

// The run goes on to its end all the same: leaving it halfway could leave files and the like behind.
static void cut(void) {
    tree->is_cut = true;
    strategy = (struct strategy){
        .next = default_strategy.next, .choose = strategy.choose, .racy_places = strategy.racy_places};
}

static uint32_t cut_at(struct turn turn) {
    cut();
    return default_strategy.next(turn);
}

static bool is_in_control(void) {
    tree->steps_seen = run->steps;
    if (is_looking_outside()) note_bound(BOUND_OUTSIDE);
    if (race_search_cost().is_incomplete) note_bound(GAP_MEMORY);
    if (run->has_skipped_steps) note_bound(GAP_LENGTH);
    if (rules->faults && !standing->faults_left) note_bound(BOUND_FAULTS);
    if (staleness_was_bounded) note_bound(BOUND_STALENESS);
    if (run->slot_count > MAX_SLOTS)
        note_bound(GAP_THREADS);
    else if (standing->choices > state.choices + 1)
        note_bound(GAP_LENGTH);
    else {
        state.choices = standing->choices;
        tree->slot_count = run->slot_count;
        return true;
    }
    return false;
}

// Whether the races of the step under way have not been seen in an earlier run.
static bool seeks_races(void) { return tree->reduction == REDUCE_BY_RACES && tree->depth > tree->repeated; }

static void pass_node(const struct node *node, uint32_t width) {
    if (!state.is_at_top || width == 1) return;
    state.branches = LESSER(state.branches * width, (uint64_t)SHARED_BRANCHES);
    state.path = mix(state.path, node->taken + 1);
}

static uint32_t take_option(uint64_t kind, uint32_t count) {
    bool is_new;
    const struct node *node = enter_node(mix(kind, count), count, &is_new);
    if (!node) {
        cut();
        return 0;
    }
    pass_node(node, count);
    order_option(node->taken);
    return node->taken;
}

static uint32_t choose_option(enum action action, uint32_t count, const struct thread *const *waiters) {
    (void)waiters;
    if (!tree->is_cut && !is_in_control()) cut();
    if (tree->is_cut || (state.is_dashing && action == ACTION_STALE)) return 0;
    count = options_to_try(action, count);
    return count > 1 ? take_option(action, count) : 0;
}

static void finish_step(void) {
    struct footprint footprint;
    end_step(&footprint, seeks_races());
    for (uint32_t kind = 0; kind < MOVE_KINDS; kind++)
        for (uint64_t slots = state.asleep.slots[kind]; slots; slots &= slots - 1)
            if (conflicts_with(sleepers[kind][lowest_slot(slots)], &footprint))
                state.asleep.slots[kind] &= ~slot_bit(lowest_slot(slots));
}

static struct moves possible_moves(void) {
    struct moves moves = {{runnable[0] & ~state.parked}};
    if (!moves.slots[ACTION_RUN]) {
        uint64_t later = runnable[0] & (UINT64_MAX - 1) << state.last_unparked;
        moves.slots[ACTION_RUN] = slot_bit(lowest_slot(later ? later : runnable[0]));
    }
    add_surprises(&moves);
    for (uint64_t slots = moves.slots[ACTION_TIMEOUT]; slots; slots &= slots - 1) {
        if (*early_timeouts_of(&threads[lowest_slot(slots)]) < EARLY_TIMEOUTS_PER_PLACE) continue;
        note_bound(BOUND_TIMEOUTS);
        moves.slots[ACTION_TIMEOUT] &= ~slot_bit(lowest_slot(slots));
    }
    return moves;
}

// Whether what lies below is another worker's, or has been seen. `keeper` is the thread that could go on.
static bool is_taken_care_of(uint64_t keeper) {
    if (state.is_at_top && state.branches == SHARED_BRANCHES) {
        state.is_at_top = false;
        if (scramble(state.path) % tree->parts != channel->settings.part) return true;
    }
    if (tree->reduction != REDUCE_BY_STATES || state.is_at_top || tree->depth < tree->node_count)
        return false;
    trace_hash mark = (trace_hash)scramble(keeper) << 64 | scramble(keeper + 1);
    return was_visited(hash_of_steps() + mark, (uint32_t)channel->settings.preemptions - state.preemptions);
}

static void open_node(struct node *node, struct moves enabled, struct turn turn) {
    node->enabled = node->wanted = enabled;
    node->asleep = state.asleep;
    uint64_t awake = enabled.slots[ACTION_RUN] & ~state.asleep.slots[ACTION_RUN];
    if (tree->reduction != REDUCE_BY_RACES || state.is_at_top) return;
    node->wanted.slots[ACTION_RUN] =
        awake & slot_bit(turn.usual->slot) ? slot_bit(turn.usual->slot) : awake & -awake;
}

// Returns the node with its move taken, or NULL if the run is of no more interest.
static struct node *choose_move(struct turn turn, uint64_t keeper) {
    struct moves enabled = possible_moves();
    bool is_spent = (int64_t)state.preemptions == channel->settings.preemptions;
    if (is_spent && keeper && enabled.slots[ACTION_RUN] != keeper) {
        note_bound(BOUND_PREEMPTIONS);
        enabled.slots[ACTION_RUN] = keeper;
    }
    uint64_t signature = mix(turn.current->place, turn.current->operation);
    uint32_t width = 0;
    for (uint32_t kind = 0; kind < MOVE_KINDS; kind++) {
        state.asleep.slots[kind] &= enabled.slots[kind];
        width += (uint32_t)__builtin_popcountll(enabled.slots[kind] & ~state.asleep.slots[kind]);
        signature = mix(signature, enabled.slots[kind]);
    }
    if (!width || is_taken_care_of(keeper)) return NULL;
    bool is_new;
    struct node *node = enter_node(signature, 0, &is_new);
    if (!node) return NULL;
    if (is_new) {
        open_node(node, enabled, turn);
        take_next_move(node);
    }
    pass_node(node, width);
    return node;
}

static void put_tried_moves_to_sleep(const struct node *node) {
    const struct attempt *attempt = &tree->attempts[node == tree->nodes ? 0 : node[-1].attempts_end];
    for (; attempt < attempt_at(node); attempt++) {
        add_move(&state.asleep, attempt->move);
        sleepers[decision_action(attempt->move)][decision_value(attempt->move)] = attempt;
    }
}

// A surprise can come only while some thread can run. So a step that may leave none does not commute with it.
static void wake_last_runners(void) {
    uint64_t free_to_run = 0;
    FOR_EACH_THREAD (thread, runnable)
        if (!thread->queue) free_to_run |= slot_bit(thread->slot);
    for (uint64_t slots = state.asleep.slots[ACTION_RUN]; slots; slots &= slots - 1) {
        uint32_t slot = lowest_slot(slots);
        if (sleepers[ACTION_RUN][slot]->may_stop && !(free_to_run & ~slot_bit(slot)))
            state.asleep.slots[ACTION_RUN] &= ~slot_bit(slot);
    }
}

static void make_move(const struct node *node, uint64_t keeper) {
    const struct thread *thread = &threads[decision_value(node->taken)];
    if (thread->needs_attention) note_bound(BOUND_SIGNALS);
    enum action action = decision_action(node->taken);
    bool is_forced = action == ACTION_RUN && state.parked & slot_bit(thread->slot);
    attempt_at(node)->step = tree->step_count;
    if (tree->reduction == REDUCE_BY_RACES) put_tried_moves_to_sleep(node);
    if (action != ACTION_RUN) wake_last_runners();
    if (action == ACTION_RUN && seeks_races()) {
        reverse_gate(thread);
        if (thread->operation == OP_EXIT) reverse_all_blocked();
    }
    if (is_forced) {
        state.parked &= ~slot_bit(thread->slot);
        state.last_unparked = thread->slot;
    }
    if (action == ACTION_TIMEOUT) ++*early_timeouts_of(thread);
    state.preemptions += action == ACTION_RUN && keeper && keeper != slot_bit(thread->slot);
    state.follows_surprise = action != ACTION_RUN;
    begin_step(node->taken, (uint32_t)(node - tree->nodes), is_forced);
}

// A thread that has spun for long enough either dashes on, all in one step, or is parked. Returns whether its
// step goes on.
static bool handle_spinning(struct turn turn) {
    const struct thread *me = turn.current;
    enum loop_state loop = state.is_dashing ? continue_dash(me) : LOOP_LEFT;
    if (loop == LOOP_ENDLESS) cut();
    state.is_dashing = loop == LOOP_GOES_ON;
    if (arrive_in_loop(me, standing->is_yielding) && loop == LOOP_LEFT) {
        note_bound(BOUND_SPINS);
        state.is_dashing = can_run(me) && may_dash(me) && take_option(ACTION_COUNT, 2);
        if (state.is_dashing)
            begin_dash(me);
        else
            state.parked |= slot_bit(me->slot);
    }
    if (state.is_dashing) {
        tree->steps[tree->step_count - 1].operation = OP_SPIN;
        begin_operation(me);
    }
    return state.is_dashing;
}

static uint32_t next(struct turn turn) {
    if (!is_in_control()) return cut_at(turn);
    if (!state.follows_surprise && handle_spinning(turn)) return decide_to_run(turn.current);
    if (tree->is_cut) return default_strategy.next(turn);
    finish_step();
    uint64_t keeper = can_run(turn.current) && !standing->is_yielding ? slot_bit(turn.current->slot) : 0;
    const struct node *node = choose_move(turn, keeper);
    if (!node) {
        if (seeks_races()) reverse_all_blocked();
        return cut_at(turn);
    }
    make_move(node, keeper);
    return node->taken;
}

static void learn(uintptr_t code) { add_racy_code(&tree->racy, code); }

void follow_tree(void) {
    note_bounds_in(&tree->bounds);
    state = (__typeof__(state)){.choices = standing->choices, .is_at_top = tree->parts > 1, .branches = 1};
    strategy = (struct strategy){.next = next,
                                 .choose = choose_option,
                                 .touched = use_object,
                                 .accessed = use_bytes,
                                 .freed = use_freed_memory};
    use_strategy(&strategy);
    tree->depth = tree->step_count = 0;
    tree->steps_seen = run->steps;
    tree->is_cut = false;
    memset(tree->last_steps, 0, sizeof tree->last_steps);
    watch_atomics();
    steps_begin();
    loops_begin();
    racy_code_begin(&tree->racy, &strategy, learn);
    if (!tree->is_begun) cut();
}
