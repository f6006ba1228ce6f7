// Shares the runs of an exhaustive search between its two ways, of which either is a proof by itself.
//
// The tree skips orders of steps that commute, and so is quick where threads share little. The graph never
// follows a state up twice, and so is quick where they share much, and ends although the threads do not. It
// gives up on a program whose state cannot be read, and when its memory is full.
#include "base/system.h"
#include "carrier/carrier.h"
#include "strategy/exhaustive/exhaustive_internal.h"

#include <stdlib.h>

enum { WORK_PER_RUN = 64, RUNS_PER_REVIEW = 64 };

static struct way {
    enum progress progress;
    uint64_t runs;
} tree, graph, *current;
static bool is_whole;
static bool tree_waits; // for the graph to give up: its runs would never end
static double explored, tree_work_ratio = 1, lead_of_graph;

void exhaustive_prepare(bool is_whole_search) {
    const char *only = LIBC(getenv)("HEDDLE_EXHAUSTIVE_BY");
    bool is_unreduced = LIBC(getenv)("HEDDLE_UNREDUCED");
    is_whole = is_whole_search;
    tree_prepare();
    if (only && strcmp(only, "graph") == 0) tree.progress = PROGRESS_INCOMPLETE;
    if (is_unreduced || (only && strcmp(only, "tree") == 0) || !graph_prepare())
        graph.progress = PROGRESS_INCOMPLETE;
}

static bool goes_on(const struct way *way) { return way->progress <= PROGRESS_BUSY; }

static void show_status(void) {
    struct status *status = &channel->status;
    bool is_by_tree = tree.progress == PROGRESS_EXHAUSTED, is_by_graph = graph.progress == PROGRESS_EXHAUSTED;
    double chance = 0;
    bool counts_graph = is_by_graph || (graph.runs && !is_by_tree);
    status->features = counts_graph ? graph_states(&chance) : tree_states(&chance);
    status->collision_chance = (float)chance;
    status->explored = is_by_tree || is_by_graph ? 1 : explored;
    uint32_t of_graph = graph.runs || is_by_graph ? graph_bounds() : 0, is_full = of_graph & 1U << GAP_STATES;
    describe_bounds(is_by_graph                     ? of_graph
                    : is_by_tree                    ? tree_bounds()
                    : goes_on(&graph) && tree_waits ? of_graph
                                                    : tree_bounds() | is_full);
}

// Estimates the runs that the tree has left, from the latter half of those so far. The fewer they are, the
// larger its share of the work.
static void review_shares(void) {
    static double explored_before;
    double gain = explored - explored_before, left = (1 - explored) * (double)tree.runs / 2;
    explored_before = explored;
    // A search for faults gets a whole new schedule from each of the tree's runs.
    tree_work_ratio = !is_whole || left < gain * 0x1p19 ? 3 : left < gain * 0x1p21 ? 1 : 0.125;
}

static bool is_turn_of_tree(void) { return goes_on(&tree) && !tree_waits && lead_of_graph >= 0; }

static enum progress plan(void) {
    if (tree.progress >= PROGRESS_EXHAUSTED && tree.progress != PROGRESS_INCOMPLETE) return tree.progress;
    if (goes_on(&graph) && !is_turn_of_tree()) {
        graph.progress = graph_take_work();
        current = &graph;
        if (graph.progress == PROGRESS_MORE || graph.progress == PROGRESS_EXHAUSTED) return graph.progress;
    }
    tree_waits &= goes_on(&graph);
    current = &tree;
    if (goes_on(&tree) && !tree_waits) return PROGRESS_MORE;
    return goes_on(&graph) ? PROGRESS_BUSY : PROGRESS_INCOMPLETE;
}

enum progress exhaustive_plan_run(void) {
    enum progress progress = plan();
    if (is_whole) leave_endless_runs(goes_on(&graph) && progress <= PROGRESS_BUSY);
    if (is_whole && (progress != PROGRESS_MORE || current->runs % RUNS_PER_REVIEW == 0)) show_status();
    return progress;
}

void exhaustive_steer(void) {
    carrier_distrust_pages();
    if (current == &tree)
        follow_tree();
    else
        follow_graph();
}

void exhaustive_finish_run(void) {
    current->runs++;
    double work = (double)(WORK_PER_RUN + channel->outcome.steps);
    if (current == &graph)
        lead_of_graph = LESSER(lead_of_graph, 0) + work;
    else if (lead_of_graph >= 0)
        lead_of_graph -= work / tree_work_ratio;
    if (current == &graph) {
        graph_finish_run();
    } else if (goes_on(&graph) && run->was_left_endless) {
        tree_waits = true;
        tree_start_again();
    } else {
        tree.progress = tree_advance();
        if (tree.runs % RUNS_PER_REVIEW && tree.runs != 2) return;
        explored = tree_share_explored();
        if (tree.runs > 2 && !(tree.runs & (tree.runs - 1))) review_shares();
    }
}
