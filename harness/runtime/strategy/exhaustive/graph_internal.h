// What the files of the search through the graph of states need from one another.
#ifndef HEDDLE_STRATEGY_EXHAUSTIVE_GRAPH_INTERNAL_H
#define HEDDLE_STRATEGY_EXHAUSTIVE_GRAPH_INTERNAL_H

#include "memory/race_search.h"
#include "strategy/exhaustive/exhaustive_internal.h"

enum {
    MAX_VERTICES = 6 << 20,
    MAX_EDGES = 20 << 20,
    TABLE_SLOTS = 1 << 24,
    LEVELS = 32,
    MAX_PATH = 1 << 16,
    WORD_SLOTS = 1 << 17,
    MAX_WORD_USES = 1 << 18,
    MAX_LOCKS = 64,
    MAX_TRACKED = 4096,
};

// What a run has used of its bounds. A state that was followed up with more of them left need not be again.
struct spent {
    uint8_t spurious, timeouts, preemptions;
};

// A choice that some run has come to. Vertex 0 stands for the end of a run, and edge 0 for its start.
struct vertex {
    uint64_t hash; // of the state; 0 for a choice inside a step, which is never met again
    uint32_t via;  // the edge by which it was first reached
    uint32_t first_edge;
    uint16_t edge_count;
    uint16_t signature; // of what the choice looks like, which a later run must repeat
    struct spent spent;
    bool has_withheld; // a move that a bound forbids here would be made in the end
};

struct edge {
    uint32_t source, target;
    uint16_t decision;
    uint8_t level; // how much has been spent after it, in all. The lowest is taken first
    bool is_taken : 1;
    bool is_luck : 1; // a spurious wakeup or a failure, which no program may count on
};

// What is known, from all runs so far, of how the threads share memory. It only ever grows.
struct sharing {
    bool has_nested_threads; // not all are the main thread's children
    uint32_t word_count, use_count, tracked_count;
    uintptr_t locks[MAX_LOCKS];
    uint32_t tracked[MAX_TRACKED]; // among the words
    struct shared_word {
        _Atomic uintptr_t address;
        _Atomic uint32_t last_use;
        uint8_t tracked[ACCESS_KINDS]; // bytes
    } words[WORD_SLOTS];
    struct word_use {
        uint64_t beside;           // the slots whose accesses may be unordered with it
        uint64_t held, held_alone; // a bit for each lock
        uint32_t earlier;
        uint8_t slot, bytes, flags;
        bool is_own; // it is of its thread's own stack or thread-locals
    } uses[MAX_WORD_USES];
};

// All the workers of a search share it, and change it under its lock.
extern struct graph {
    atomic_flag lock;
    uint64_t layout; // of the first worker's memory
    _Atomic uint32_t bounds;
    _Atomic bool is_abandoned;
    // A pass that has learned one of these, or of racy or tracked memory, proves nothing and is begun again.
    bool tells_threads_apart, depends_on_date, has_fences;
    bool is_stale;
    enum { BEFORE_PASS, IN_PASS, IN_TRIALS } stage;
    uint64_t runs, stale_after; // of this pass
    uint64_t scouts;
    uint32_t busy; // workers
    uint32_t vertex_count, edge_count, state_count, table_size, trial_count;
    uint32_t untaken[LEVELS], cursors[LEVELS];
    struct racy_code racy;
    struct sharing sharing;
    uint32_t table[TABLE_SLOTS]; // vertices by their hash; after a pass, those that await a trial
    struct vertex vertices[MAX_VERTICES];
    struct edge edges[MAX_EDGES];
} * graph;
_Static_assert(sizeof(struct graph) <= GRAPH_BYTES, "the graph fits its file");

// graph.c
// The run that this worker is to make: these edges, and then what its kind says.
extern struct errand {
    uint32_t path[MAX_PATH], length;
    enum {
        ERRAND_EXTENDS, // the graph
        ERRAND_SCOUTS,  // at random, for what a pass would learn only late
        ERRAND_TRIES,   // a cycle
    } kind;
    uint64_t seed;
} errand;
void lock_graph(void);
void unlock_graph(void);
// The graph can be no proof. `reason` may be BOUND_COUNT, for none that users need hear of.
void abandon_graph(enum bound reason);
// Under the lock: what has been learned changes what counts as the same state.
void note_stale_pass(void);
// Sets the fact, if it is news.
void learn_fact(bool *fact);
// Ends the edge `via` at the vertex, which has the `edge_count` edges given. Returns the first of those,
// which is then the caller's to follow; or 0 if the state is known, or the graph is full.
uint32_t add_vertex(struct vertex vertex, const struct edge *edges);

// dead_ends.c
// Lists one vertex of each cycle that only luck leads out of. Returns false if a bound has closed one.
bool list_dead_ends(uint32_t *vertices, uint32_t *count);

// state_digest.c
// At each arrival of a thread at a step. Equal keys promise equal runs up to here.
void remember_arrival(uint64_t key);
// Returns 0 if some of the state cannot be read.
uint64_t digest_whole_state(uint64_t salt);
// The thread on whose stack or among whose thread-locals this address lies, or NULL.
const struct thread *owner_of_address(uintptr_t address);

// sharing.c
void sharing_begin(void);
void note_lock_use(const void *lock, bool is_taken, bool is_shared);
uint64_t locks_held_by(const struct thread *thread, bool counts_shared);
void note_shared_access(uintptr_t address, size_t size, unsigned flags);
// A hash of all that decides which later accesses race.
uint64_t digest_ordering(void);

#endif
