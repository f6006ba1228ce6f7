// The states that runs have come to, and the moves that are left to try from them.
//
// A state is reached again by making its moves again, so the search goes breadth first, which keeps the ways
// short. Moves that use up less of the bounds come first, so that a state is seldom followed up twice.
#include "base/system.h"
#include "carrier/carrier.h"
#include "strategy/exhaustive/graph_internal.h"

#include <fcntl.h>
#include <stdlib.h>
#include <sys/mman.h>

enum { FIRST_TABLE_SIZE = 1 << 10, LEARNING_RUNS = 64, RUNS_PER_SCOUT = 8 };

struct graph *graph;
struct errand errand;

void lock_graph(void) {
    enum { SPINS_PER_YIELD = 256 };
    for (unsigned spins = 1; atomic_flag_test_and_set_explicit(&graph->lock, memory_order_acquire); spins++) {
        if (spins % SPINS_PER_YIELD) continue;
        system_call(SYS_sched_yield);
        beat();
    }
}

void unlock_graph(void) { atomic_flag_clear_explicit(&graph->lock, memory_order_release); }

static struct graph *map_graph(const char *path) {
    if (!*path) return reserve_memory(sizeof *graph, true);
    long file = system_call(SYS_open, path, O_RDWR | O_CLOEXEC);
    if (file < 0) return NULL;
    long address = system_call(SYS_mmap, 0, sizeof *graph, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
    system_call(SYS_close, file);
    return address < 0 ? NULL : (struct graph *)address;
}

bool graph_prepare(void) {
    if (carrier_kind() != CARRIER_FIBERS || program_image->is_preloaded) return false;
    graph = map_graph(channel->graph_file);
    if (!graph) return false;
    // Where addresses are random, one worker's mean nothing to another.
    uint64_t layout =
        mix(mix(program_image->bias, program_image->c_library_code.begin), (uintptr_t)thread_pointer()) | 1;
    lock_graph();
    if (!graph->layout) graph->layout = layout;
    unlock_graph();
    return graph->layout == layout;
}

uint32_t graph_bounds(void) { return graph->bounds; }

uint64_t graph_states(double *collision_chance) {
    double count = graph->state_count;
    *collision_chance = count * count * 0x1p-64;
    return graph->state_count;
}

void abandon_graph(enum bound reason) {
    if (reason < BOUND_COUNT) graph->bounds |= 1U << reason;
    graph->is_abandoned = true;
}

// It goes on for a while, as there may be more to learn.
void note_stale_pass(void) {
    if (!graph->is_stale) graph->stale_after = graph->runs + graph->runs / 4 + LEARNING_RUNS;
    graph->is_stale = true;
}

void learn_fact(bool *fact) {
    if (*fact) return;
    lock_graph();
    *fact = true;
    note_stale_pass();
    unlock_graph();
}

static uint32_t *next_slot(const uint32_t *slot) {
    return &graph->table[(size_t)(slot + 1 - graph->table) % graph->table_size];
}

static uint32_t *first_slot(uint64_t hash) { return &graph->table[(hash >> 32) % graph->table_size]; }

static void resize_table(uint32_t size) {
    graph->table_size = size;
    memset(graph->table, 0, size * sizeof *graph->table);
    for (uint32_t index = 1; index < graph->vertex_count; index++) {
        if (!graph->vertices[index].hash) continue;
        uint32_t *slot = first_slot(graph->vertices[index].hash);
        while (*slot) slot = next_slot(slot);
        *slot = index;
    }
}

static bool stands_for(const struct vertex *known, const struct vertex *met) {
    return known->hash == met->hash && known->spent.spurious <= met->spent.spurious &&
           known->spent.timeouts <= met->spent.timeouts && known->spent.preemptions <= met->spent.preemptions;
}

// Returns the vertex that stands for this one, or else 0 with the next vertex entered in its place.
static uint32_t look_up(const struct vertex *vertex) {
    if (2 * graph->vertex_count >= graph->table_size) resize_table(2 * graph->table_size);
    uint32_t *slot = first_slot(vertex->hash);
    for (; *slot; slot = next_slot(slot))
        if (stands_for(&graph->vertices[*slot], vertex)) return *slot;
    *slot = graph->vertex_count;
    graph->state_count++;
    return 0;
}

static uint32_t append(struct vertex vertex, const struct edge *edges) {
    uint32_t number = graph->vertex_count++;
    graph->edges[vertex.via].target = number;
    vertex.first_edge = graph->edge_count;
    graph->vertices[number] = vertex;
    for (uint32_t index = 0; index < vertex.edge_count; index++) {
        struct edge *edge = &graph->edges[graph->edge_count++];
        *edge = edges[index];
        edge->source = number;
        edge->is_taken = index == 0;
        graph->untaken[edge->level] += index > 0;
    }
    return vertex.first_edge;
}

uint32_t add_vertex(struct vertex vertex, const struct edge *edges) {
    uint32_t first_edge = 0;
    lock_graph();
    if (graph->vertex_count == MAX_VERTICES || graph->edge_count + vertex.edge_count > MAX_EDGES)
        abandon_graph(GAP_STATES);
    else if (!vertex.hash || !(graph->edges[vertex.via].target = look_up(&vertex)))
        first_edge = append(vertex, edges);
    unlock_graph();
    return first_edge;
}

static void begin_pass(void) {
    adopt_racy_code(&graph->racy);
    graph->stage = IN_PASS;
    graph->is_stale = false;
    graph->runs = 0;
    graph->bounds = 0;
    graph->state_count = 0;
    graph->vertex_count = graph->edge_count = 1;
    graph->edges[0] = (struct edge){0};
    memset(graph->untaken, 0, sizeof graph->untaken);
    memset(graph->cursors, 0, sizeof graph->cursors);
    graph->untaken[0] = 1;
    resize_table(FIRST_TABLE_SIZE);
}

static void find_path_to(uint32_t last) {
    uint32_t length = 0;
    for (uint32_t edge = last; edge; edge = graph->vertices[graph->edges[edge].source].via)
        errand.path[length++] = edge;
    errand.length = length;
}

// Returns whether there was one.
static bool take_edge(uint32_t *taken) {
    uint32_t level = 0;
    while (level < LEVELS && !graph->untaken[level]) level++;
    if (level == LEVELS) return false;
    uint32_t *cursor = &graph->cursors[level];
    while (graph->edges[*cursor].is_taken || graph->edges[*cursor].level != level) ++*cursor;
    *taken = *cursor;
    graph->edges[*taken].is_taken = true;
    graph->untaken[level]--;
    return true;
}

// The later a pass learns something, the more is lost. Scouts get fewer as it goes on.
static bool is_time_to_scout(void) {
    enum { MANY_SCOUTS = 4096 };
    if (graph->is_stale) return graph->runs < graph->stale_after;
    return (graph->runs + 1) % (RUNS_PER_SCOUT + graph->scouts * RUNS_PER_SCOUT / MANY_SCOUTS) == 0;
}

static enum progress take_work(uint32_t *edge) {
    errand.kind = ERRAND_SCOUTS;
    if (graph->stage == IN_PASS && is_time_to_scout()) return PROGRESS_MORE;
    errand.kind = graph->stage == IN_PASS ? ERRAND_EXTENDS : ERRAND_TRIES;
    if (graph->stage == IN_PASS && !graph->is_stale && take_edge(edge)) return PROGRESS_MORE;
    if (graph->busy && (graph->stage != IN_TRIALS || !graph->trial_count)) return PROGRESS_BUSY;
    if (graph->stage == BEFORE_PASS || (graph->stage == IN_PASS && graph->is_stale)) {
        begin_pass();
        return take_work(edge);
    }
    if (graph->stage == IN_PASS &&
        (graph->bounds >> FIRST_GAP || !list_dead_ends(graph->table, &graph->trial_count)))
        abandon_graph(BOUND_COUNT);
    graph->stage = IN_TRIALS;
    errand.kind = ERRAND_TRIES;
    if (!graph->trial_count) return PROGRESS_EXHAUSTED;
    *edge = graph->vertices[graph->table[--graph->trial_count]].via;
    return PROGRESS_MORE;
}

enum progress graph_take_work(void) {
    uint32_t edge = 0;
    lock_graph();
    enum progress progress = graph->is_abandoned ? PROGRESS_INCOMPLETE : take_work(&edge);
    if (graph->is_abandoned) progress = PROGRESS_INCOMPLETE;
    graph->busy += progress == PROGRESS_MORE;
    graph->runs += progress == PROGRESS_MORE;
    if (progress == PROGRESS_MORE && errand.kind == ERRAND_SCOUTS) errand.seed = scramble(++graph->scouts);
    unlock_graph();
    if (progress == PROGRESS_MORE) find_path_to(edge);
    return progress;
}
