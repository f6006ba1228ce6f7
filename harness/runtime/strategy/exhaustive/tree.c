// The path of the current run through the tree of choices, and what is left to try beside it.
#include "base/system.h"
#include "strategy/exhaustive/tree_internal.h"

#include <stdlib.h>

enum { VISITED_STATES = 1 << 22 };

struct tree *tree;
// The top of a state's hash, and in the low byte 1 + the preemptions that were left.
static uint64_t *visited;
static uint64_t generation;

void tree_prepare(void) {
    const struct settings *settings = &channel->settings;
    tree = reserve_memory(sizeof *tree, true);
    visited = reserve_memory(VISITED_STATES * sizeof *visited, true);
    tree->reduction = LIBC(getenv)("HEDDLE_UNREDUCED") ? REDUCE_NOTHING
                      : settings->preemptions >= 0     ? REDUCE_BY_STATES
                                                       : REDUCE_BY_RACES;
    tree->parts = settings->engine == ENGINE_EXHAUSTIVE ? settings->parts : 0;
}

bool was_visited(trace_hash state, uint32_t preemptions_left) {
    uint64_t *entry = &visited[(uint64_t)state % VISITED_STATES];
    uint64_t tag = ((uint64_t)(state >> 64) ^ scramble(generation)) << 8;
    tree->lookups++;
    tree->states += (*entry ^ tag) > UINT8_MAX;
    if ((*entry ^ tag) <= UINT8_MAX && (*entry & UINT8_MAX) > preemptions_left) return true;
    *entry = tag | LESSER(preemptions_left + 1, (uint32_t)UINT8_MAX);
    return false;
}

struct node *enter_node(uint64_t signature, uint32_t option_count, bool *is_new) {
    struct node *node = &tree->nodes[tree->depth];
    *is_new = tree->depth == tree->node_count;
    uint32_t attempts = tree->depth ? node[-1].attempts_end : 0;
    if (*is_new &&
        (tree->depth == MAX_NODES || attempts + MOVE_KINDS * MAX_SLOTS > COUNT_OF(tree->attempts))) {
        note_bound(GAP_LENGTH);
        return NULL;
    }
    if (*is_new) {
        *node = (struct node){.signature = signature, .option_count = option_count, .attempts_end = attempts};
        tree->node_count++;
    } else if (node->signature != signature) {
        note_bound(GAP_DIVERGED);
        return NULL;
    }
    tree->depth++;
    return node;
}

static uint64_t untried(const struct node *node, uint32_t kind) {
    return node->wanted.slots[kind] & ~node->tried.slots[kind] & ~node->asleep.slots[kind];
}

// Surprises go first: they then sleep until something conflicts with them, instead of recurring at each node.
bool take_next_move(struct node *node) {
    for (uint32_t kind = MOVE_KINDS; kind--;) {
        if (!untried(node, kind)) continue;
        node->taken = decision((enum action)kind, lowest_slot(untried(node, kind)));
        add_move(&node->tried, node->taken);
        struct attempt *attempt = &tree->attempts[node->attempts_end++];
        attempt->move = node->taken;
        attempt->may_stop = attempt->footprint.is_global = false;
        attempt->footprint.count = 0;
        return true;
    }
    return false;
}

static bool backtrack(void) {
    for (; tree->node_count; tree->node_count--) {
        struct node *node = &tree->nodes[tree->node_count - 1];
        if (node->option_count ? ++node->taken < node->option_count : take_next_move(node)) break;
    }
    tree->repeated = tree->node_count ? tree->node_count - 1 : 0;
    return tree->node_count;
}

// It takes the branches of each node to be alike in size.
double tree_share_explored(void) {
    double explored = 0, share = 1;
    for (const struct node *node = tree->nodes; node < tree->nodes + tree->node_count && share > 1e-9;
         node++) {
        uint32_t done = node->taken, count = node->option_count;
        if (!count) {
            uint32_t left = 0;
            for (uint32_t kind = 0; kind < MOVE_KINDS; kind++) {
                count += (uint32_t)__builtin_popcountll(node->tried.slots[kind]);
                left += (uint32_t)__builtin_popcountll(untried(node, kind));
            }
            done = count - 1;
            count += left;
        }
        share /= count;
        explored += share * done;
    }
    return explored;
}

static void start_again(void) {
    tree->node_count = tree->repeated = 0;
    tree->lookups = tree->states = 0;
    generation++;
}

void tree_start_again(void) {
    start_again();
    tree->bounds = 0;
}

uint32_t tree_bounds(void) { return tree->bounds; }

uint64_t tree_states(double *collision_chance) {
    *collision_chance = (double)tree->lookups * 0x1p-56;
    return tree->states;
}

enum progress tree_advance(void) {
    note_bounds_in(&tree->bounds);
    // The first run takes the default schedule, so every worker learns the same from it.
    if (!tree->is_begun) {
        adopt_racy_code(&tree->racy);
        tree->is_begun = true;
        return PROGRESS_MORE;
    }
    if (tree->depth < tree->node_count) note_bound(GAP_DIVERGED);
    if (tree->bounds >> GAP_DIVERGED & 1) return PROGRESS_DIVERGED;
    if (adopt_racy_code(&tree->racy)) {
        // The other workers may never learn of it, and their tree is no longer this one.
        tree->parts = 0;
        start_again();
        return PROGRESS_MORE;
    }
    // The scheduler takes over while it tries a run for livelock.
    if (!tree->is_cut && channel->outcome.steps > tree->steps_seen + 1) note_bound(GAP_LENGTH);
    if (!tree->is_cut && tree->step_count && tree->reduction == REDUCE_BY_RACES) order_final_step();
    if (channel->sight.blind_spot_count) note_bound(GAP_BLIND);
    if (backtrack()) return PROGRESS_MORE;
    return tree->bounds >> FIRST_GAP ? PROGRESS_INCOMPLETE : PROGRESS_EXHAUSTED;
}
