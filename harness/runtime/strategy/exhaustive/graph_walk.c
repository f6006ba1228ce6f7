// The strategy that searches the graph of states. It makes the moves that lead to an untried one, makes that,
// and goes on for as long as the states are new.
#include "base/host/x86_64.h"
#include "carrier/carrier.h"
#include "memory/race_search.h"
#include "scheduler/scheduler.h"
#include "strategy/exhaustive/graph_internal.h"

enum {
    FORCED_STEPS_PER_VERTEX = 32, // where only one move is possible, states matter only to find cycles
    TRIAL_STEPS = 1500,
    SCOUT_STEPS = 1000,
};

static struct strategy strategy;

static struct {
    uint32_t left;    // edges of the errand's path, whose last comes first
    uint32_t edge;    // that the run is on
    uint32_t depth;   // in vertices
    uint32_t choices; // `standing->choices` at the last one
    uint32_t forced;  // steps since the last vertex
    uint32_t preemptions;
    uint64_t key, random;
    uint64_t trial_began; // 1 + a step of the run
    bool follows_surprise, has_ended;
} walk;

static struct edge edges[MAX_OPTIONS];

static void stop_cleaning_frames(void) { clean_new_frames(thread_pointer_of(&threads[0]), false); }

static _Noreturn void end_walk(void) {
    walk.has_ended = true;
    abandon_run();
}

static _Noreturn void give_up_walk(void) {
    abandon_graph(BOUND_COUNT);
    end_walk();
}

static bool is_followed_exactly(void) {
    return !run->has_skipped_steps && !run->was_helped && !race_search_cost().is_incomplete &&
           !channel->sight.blind_spot_count;
}

static void check_control(void) {
    if (run->slot_count > MAX_SLOTS || standing->choices > walk.choices + 1 || !is_followed_exactly() ||
        walk.depth + 1 >= MAX_PATH)
        give_up_walk();
    walk.choices = standing->choices;
    if (rules->faults && !standing->faults_left) note_bound(BOUND_FAULTS);
}

static struct spent spent_so_far(void) {
    return (struct spent){(uint8_t)LESSER(rules->spurious - standing->spurious_left, (uint32_t)UINT8_MAX),
                          (uint8_t)standing->early_timeouts,
                          (uint8_t)LESSER(walk.preemptions, (uint32_t)UINT8_MAX)};
}

static struct edge edge_for(uint32_t decided, bool costs, bool is_luck) {
    struct spent spent = spent_so_far();
    uint32_t level = (uint32_t)spent.spurious + spent.timeouts + spent.preemptions + costs;
    return (struct edge){
        .decision = (uint16_t)decided, .level = (uint8_t)LESSER(level, LEVELS - 1U), .is_luck = is_luck};
}

static uint32_t go_along(uint32_t edge) {
    walk.edge = edge;
    walk.depth++;
    walk.key = mix(walk.key, graph->edges[edge].decision + 1U);
    // What came before was seen by the run that first went this way.
    if (!walk.left) tell_of_accesses(note_shared_access);
    return graph->edges[edge].decision;
}

static uint32_t repeat_choice(uint64_t signature) {
    uint32_t edge = errand.path[--walk.left];
    if (graph->vertices[graph->edges[edge].source].signature != signature >> 48) give_up_walk();
    return go_along(edge);
}

static uint32_t make_choice(struct vertex vertex, uint64_t signature) {
    vertex.via = walk.edge;
    vertex.signature = (uint16_t)(signature >> 48);
    vertex.spent = spent_so_far();
    uint32_t edge = add_vertex(vertex, edges);
    if (!edge) end_walk();
    return go_along(edge);
}

static uint32_t random_option(enum action action, uint32_t count) {
    bool is_plain = action == ACTION_WAKE || action == ACTION_PICK;
    return is_plain ? random_below(&walk.random, count) : 0;
}

static uint32_t random_turn(struct turn turn) {
    const struct thread *next = set_from(runnable, random_below(&walk.random, run->slot_count));
    return decide_to_run(next && random_below(&walk.random, 2) ? next : turn.usual);
}

static uint32_t next_for_scout(struct turn turn) {
    if (++walk.depth > SCOUT_STEPS || run->slot_count > MAX_SLOTS) end_walk();
    bool preempts = can_run(turn.current) && !standing->is_yielding;
    if (preempts && (int64_t)walk.preemptions == channel->settings.preemptions)
        return decide_to_run(turn.current);
    uint32_t move = random_turn(turn);
    walk.preemptions += preempts && move != decide_to_run(turn.current);
    return move;
}

static bool is_on_trial(void) { return errand.kind == ERRAND_TRIES && !walk.left; }

static uint32_t choose_option(enum action action, uint32_t count, const struct thread *const *waiters) {
    (void)waiters;
    bool is_luck = action == ACTION_SPURIOUS || (action == ACTION_VARY && is_fault(standing->asked_about));
    if (errand.kind == ERRAND_SCOUTS || is_on_trial()) return random_option(action, count);
    check_control();
    count = options_to_try(action, count);
    // Each round of a long spin is a state of its own.
    if (count < 2 || (action == ACTION_VARY && standing->asked_about == OP_SPIN_ON)) return 0;
    uint64_t signature = mix(action + 1, count);
    if (walk.left) return repeat_choice(signature);
    for (uint32_t option = 0; option < count; option++)
        edges[option] = edge_for(option, option && (action == ACTION_SPURIOUS || action == ACTION_TIMEOUT),
                                 option && is_luck);
    return make_choice((struct vertex){.edge_count = (uint16_t)count}, signature);
}

// The run is in a cycle that it cannot leave. If random turns do not show that all threads get somewhere,
// the scheduler has to judge it, as it will in a replay.
static uint32_t next_on_trial(struct turn turn) {
    if (!walk.trial_began) walk.trial_began = run->steps + 1;
    if (is_endless_since(walk.trial_began)) end_walk();
    if (run->steps > walk.trial_began + TRIAL_STEPS) return default_strategy.next(turn);
    return random_turn(turn);
}

// Under a bound on preemptions, it matters who runs, and when that thread will count as spinning.
static uint64_t digest_turn(struct turn turn) {
    if (channel->settings.preemptions < 0) return 0;
    uint64_t digest = can_run(turn.current) ? mix(turn.current->slot + 1, standing->is_yielding) : 0;
    for (const struct thread *thread = threads; thread < threads + run->slot_count; thread++) {
        digest = mix(digest, thread->is_finished ? 0 : thread->repeated_polls);
        for (size_t index = 0; !thread->is_finished && index < POLL_MEMORY; index++)
            digest += scramble((uintptr_t)thread->polled[index]);
    }
    return digest;
}

// The usual move comes first.
static uint16_t list_moves(const struct moves *moves, struct turn turn, bool would_preempt) {
    uint16_t count = 0;
    edges[count++] = edge_for(decide_to_run(turn.usual), false, false);
    for (enum action kind = ACTION_RUN; kind < (enum action)MOVE_KINDS; kind++)
        for (uint64_t slots = moves->slots[kind]; slots; slots &= slots - 1)
            if (kind != ACTION_RUN || lowest_slot(slots) != turn.usual->slot)
                edges[count++] = edge_for(decision(kind, lowest_slot(slots)),
                                          kind != ACTION_RUN || would_preempt, kind == ACTION_SPURIOUS);
    return count;
}

static uint32_t choose_move(struct turn turn, bool would_preempt) {
    struct moves moves = {{runnable[0]}};
    bool has_withheld = add_surprises(&moves);
    uint64_t usual = slot_bit(turn.usual->slot);
    if (would_preempt && (int64_t)walk.preemptions == channel->settings.preemptions && runnable[0] != usual) {
        note_bound(BOUND_PREEMPTIONS);
        moves.slots[ACTION_RUN] = usual;
        has_withheld = true;
    }
    bool is_forced =
        moves.slots[ACTION_RUN] == usual && !moves.slots[ACTION_SPURIOUS] && !moves.slots[ACTION_TIMEOUT];
    if (is_forced && ++walk.forced < FORCED_STEPS_PER_VERTEX) return decide_to_run(turn.usual);
    walk.forced = 0;
    uint64_t signature = mix(mix(turn.current->place, moves.slots[ACTION_RUN]), moves.slots[ACTION_SPURIOUS]);
    if (walk.left) return repeat_choice(signature);
    uint64_t hash = digest_whole_state(digest_turn(turn));
    if (!hash) give_up_walk();
    struct vertex vertex = {
        .hash = hash, .edge_count = list_moves(&moves, turn, would_preempt), .has_withheld = has_withheld};
    return make_choice(vertex, signature);
}

static uint32_t next(struct turn turn) {
    if (errand.kind == ERRAND_SCOUTS) return next_for_scout(turn);
    if (is_on_trial()) return next_on_trial(turn);
    check_control();
    walk.key = mix(walk.key, 0x10000);
    if (!walk.follows_surprise) remember_arrival(walk.key);
    bool would_preempt =
        channel->settings.preemptions >= 0 && can_run(turn.current) && !standing->is_yielding;
    uint32_t move = choose_move(turn, would_preempt);
    walk.follows_surprise = decision_action(move) != ACTION_RUN;
    walk.preemptions += would_preempt && !walk.follows_surprise && move != decide_to_run(turn.current);
    return move;
}

static void learn(uintptr_t code) {
    if (is_known_to_race(&graph->racy, code)) return;
    lock_graph();
    add_racy_code(&graph->racy, code);
    note_stale_pass();
    unlock_graph();
}

void follow_graph(void) {
    walk = (__typeof__(walk)){.left = errand.length,
                              .choices = standing->choices,
                              .key = graph->racy.adopted + 1,
                              .random = errand.seed};
    strategy = (struct strategy){.next = next, .choose = choose_option, .held = note_lock_use};
    use_strategy(&strategy);
    note_bounds_in(&graph->bounds);
    begin_comparing_states();
    clean_new_frames(thread_pointer_of(&threads[0]), true);
    UNDO_AFTER_RUN(stop_cleaning_frames);
    sharing_begin();
    racy_code_begin(&graph->racy, &strategy, learn);
    if (!walk.left) tell_of_accesses(note_shared_access);
    if (channel->settings.preemptions >= 0) learn_fact(&graph->tells_threads_apart);
}

void graph_finish_run(void) {
    // The scheduler takes over while it tries a run for livelock.
    bool has_lost_control = !walk.has_ended && standing->choices > walk.choices + 1;
    if (walk.left || (errand.kind == ERRAND_EXTENDS && (has_lost_control || !is_followed_exactly())))
        abandon_graph(BOUND_COUNT);
    if (run->has_had_fence) learn_fact(&graph->has_fences);
    if (run->has_used_date) learn_fact(&graph->depends_on_date);
    lock_graph();
    graph->busy--;
    unlock_graph();
}
