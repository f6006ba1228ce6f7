// Finds the cycles of the graph that a run can never leave: its strongly connected components (Tarjan, 1972)
// with no edge out. In one of those, either every thread gets somewhere or the program is stuck.
#include "base/system.h"
#include "strategy/exhaustive/graph_internal.h"

enum { DONE = UINT32_MAX };

static struct mark {
    uint32_t number, lowest; // in the order of the visits, from 1
    uint32_t caller, below;  // on the path, and on the stack of those with no component yet
    uint16_t next_edge;
    bool has_way_out, has_withheld;
} * marks;
static uint32_t visits, top;

static void visit(uint32_t vertex, uint32_t caller) {
    visits++;
    marks[vertex] =
        (struct mark){visits, visits, caller, top, 0, false, graph->vertices[vertex].has_withheld};
    top = vertex;
}

// Takes the component that begins at `root` off the stack, and returns what holds of any of its vertices.
static struct mark close_component(uint32_t root) {
    struct mark all = {0};
    for (uint32_t vertex = 0; vertex != root; top = marks[vertex].below) {
        vertex = top;
        all.has_way_out |= marks[vertex].has_way_out;
        all.has_withheld |= marks[vertex].has_withheld;
        marks[vertex].number = DONE;
    }
    return all;
}

// Returns the vertex to go on from.
static uint32_t follow_edge(uint32_t vertex) {
    struct mark *mark = &marks[vertex];
    const struct edge *edge = &graph->edges[graph->vertices[vertex].first_edge + mark->next_edge];
    const struct mark *target = &marks[edge->target];
    if (!edge->is_luck && !target->number) {
        visit(edge->target, vertex);
        return edge->target;
    }
    mark->next_edge++;
    mark->has_way_out |= !edge->is_luck && target->number == DONE;
    if (!edge->is_luck && target->number != DONE) mark->lowest = LESSER(mark->lowest, target->lowest);
    return vertex;
}

bool list_dead_ends(uint32_t *vertices, uint32_t *count) {
    if (!marks) marks = reserve_memory(MAX_VERTICES * sizeof *marks, true);
    marks[0].number = DONE;
    for (uint32_t start = 1; start < graph->vertex_count; start++) {
        if (marks[start].number) continue;
        beat();
        visit(start, 0);
        for (uint32_t vertex = start; vertex;) {
            if (marks[vertex].next_edge < graph->vertices[vertex].edge_count) {
                vertex = follow_edge(vertex);
                continue;
            }
            struct mark all = marks[vertex].lowest == marks[vertex].number
                                  ? close_component(vertex)
                                  : (struct mark){.has_way_out = true};
            if (!all.has_way_out && all.has_withheld) return false;
            if (!all.has_way_out) vertices[(*count)++] = vertex;
            vertex = marks[vertex].caller;
        }
    }
    return true;
}
