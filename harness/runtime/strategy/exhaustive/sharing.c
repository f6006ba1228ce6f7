// Keeps the race detector's ordering out of the state wherever it cannot matter.
//
// Whether an access races depends on how the state was reached. But most memory can never race, for a reason
// that each access shows by itself: a lock is held, nobody writes, or creation and joins order the threads.
// So the accesses of all runs are compared with one another. Only a word for which no such reason holds is
// tracked: who has heard of its last accesses is then part of the state.
//
// Threads of the same state count as one only while no reason depends on which thread is which.
#include "strategy/exhaustive/graph_internal.h"

enum { WORD = 8, ACCESS_IS_ORDERLY = ACCESS_IS_ATOMIC | ACCESS_IS_STEP };

static struct { uint64_t held[MAX_SLOTS], held_alone[MAX_SLOTS]; } locks;

void sharing_begin(void) { memset(&locks, 0, sizeof locks); }

uint64_t locks_held_by(const struct thread *thread, bool counts_shared) {
    return (counts_shared ? locks.held : locks.held_alone)[thread->slot];
}

// Past the limit a lock protects nothing, which is safe.
static uint64_t bit_of_lock(uintptr_t lock) {
    struct sharing *sharing = &graph->sharing;
    for (uint32_t index = 0; index < MAX_LOCKS; index++) {
        if (!sharing->locks[index]) {
            lock_graph();
            if (!sharing->locks[index]) sharing->locks[index] = lock;
            unlock_graph();
        }
        if (sharing->locks[index] == lock) return slot_bit(index);
    }
    learn_fact(&graph->tells_threads_apart);
    return 0;
}

void note_lock_use(const void *lock, bool is_taken, bool is_shared) {
    uint64_t bit = bit_of_lock((uintptr_t)lock);
    uint32_t own = self->slot % MAX_SLOTS;
    if (is_taken) {
        locks.held[own] |= bit;
        locks.held_alone[own] |= is_shared ? 0 : bit;
        return;
    }
    // Some locks may be given up by another thread than the one that took them.
    bool is_own = locks.held[own] & bit;
    for (uint32_t slot = is_own ? own : 0; slot < (is_own ? own + 1 : MAX_SLOTS); slot++) {
        locks.held[slot] &= ~bit;
        locks.held_alone[slot] &= ~bit;
    }
}

static uint64_t threads_beside_this_one(void) {
    uint64_t unjoined = 0;
    for (uint32_t slot = 1; slot < LESSER(run->slot_count, (uint32_t)MAX_SLOTS); slot++) {
        if (threads[slot].parent) learn_fact(&graph->sharing.has_nested_threads);
        if (!threads[slot].is_joined_by_main) unjoined |= slot_bit(slot);
    }
    if (self->slot || (unjoined && graph->sharing.has_nested_threads)) return ~slot_bit(self->slot);
    return unjoined;
}

static bool covers(const struct word_use *old, const struct word_use *use) {
    return old->slot == use->slot && old->flags == use->flags && !(use->bytes & ~old->bytes) &&
           !(use->beside & ~old->beside) && !(old->held & ~use->held) &&
           !(old->held_alone & ~use->held_alone);
}

// Whichever threads make them.
static bool may_conflict(const struct word_use *one, const struct word_use *other) {
    return one->bytes & other->bytes && (one->flags | other->flags) & ACCESS_WRITES &&
           !(one->flags & other->flags & ACCESS_IS_ATOMIC) && !(one->held & other->held_alone) &&
           !(one->held_alone & other->held);
}

static void compare_uses(struct shared_word *word, const struct word_use *one, const struct word_use *other) {
    struct sharing *sharing = &graph->sharing;
    if (!may_conflict(one, other)) return;
    if ((one->slot || other->slot) && !(one->is_own && other->is_own) && !graph->tells_threads_apart) {
        graph->tells_threads_apart = true;
        note_stale_pass();
    }
    if (!(one->beside & slot_bit(other->slot)) || !(other->beside & slot_bit(one->slot))) return;
    uint8_t bytes = one->bytes & other->bytes;
    if (!(bytes & ~(word->tracked[one->flags] & word->tracked[other->flags]))) return;
    note_stale_pass();
    bool is_new = !(word->tracked[ACCESS_WRITES] | word->tracked[ACCESS_WRITES | ACCESS_IS_ATOMIC]);
    word->tracked[one->flags] |= bytes;
    word->tracked[other->flags] |= bytes;
    if (is_new && sharing->tracked_count == MAX_TRACKED)
        abandon_graph(BOUND_COUNT);
    else if (is_new)
        sharing->tracked[sharing->tracked_count++] = (uint32_t)(word - sharing->words);
}

static struct shared_word *find_word(uintptr_t address) {
    for (uint64_t index = mix(0, address) >> 32;; index++) {
        struct shared_word *word = &graph->sharing.words[index % WORD_SLOTS];
        if (word->address == address || !word->address) return word;
    }
}

static void add_use(uintptr_t address, struct word_use use) {
    struct sharing *sharing = &graph->sharing;
    struct shared_word *word = find_word(address);
    if (2 * sharing->word_count >= WORD_SLOTS || sharing->use_count + 1 == MAX_WORD_USES) {
        abandon_graph(BOUND_COUNT);
        return;
    }
    sharing->word_count += !word->address;
    word->address = address;
    use.earlier = word->last_use;
    sharing->uses[++sharing->use_count] = use;
    word->last_use = sharing->use_count;
    for (uint32_t index = word->last_use; index; index = sharing->uses[index].earlier)
        compare_uses(word, &use, &sharing->uses[index]);
}

static void use_word(uintptr_t address, struct word_use use) {
    const struct shared_word *word = find_word(address);
    for (uint32_t index = word->address == address ? word->last_use : 0; index;
         index = graph->sharing.uses[index].earlier)
        if (covers(&graph->sharing.uses[index], &use)) return;
    const struct thread *owner = owner_of_address(address);
    use.is_own = owner == self;
    // The accesses of that stack in other runs are filed under other addresses.
    if (owner && owner->slot && owner != self) learn_fact(&graph->tells_threads_apart);
    lock_graph();
    add_use(address, use);
    unlock_graph();
}

void note_shared_access(uintptr_t address, size_t size, unsigned flags) {
    if (self->slot >= MAX_SLOTS) return;
    struct word_use use = {
        .beside = threads_beside_this_one(),
        .held = locks.held[self->slot],
        .held_alone = locks.held_alone[self->slot],
        .slot = (uint8_t)self->slot,
        .flags = (uint8_t)((flags & ACCESS_WRITES) | (flags & ACCESS_IS_ORDERLY ? ACCESS_IS_ATOMIC : 0))};
    for (size_t length; use.beside && size && !graph->is_abandoned; address += length, size -= length) {
        length = LESSER(size, WORD - address % WORD);
        use.bytes = (uint8_t)bytes_in_word(address, length);
        use_word(round_down(address, WORD), use);
    }
}

uint64_t digest_ordering(void) {
    uint64_t digest = 0;
    for (uint32_t index = 0; index < graph->sharing.tracked_count; index++) {
        const struct shared_word *word = &graph->sharing.words[graph->sharing.tracked[index]];
        digest += digest_accesses(word->address, word->tracked, graph->has_fences);
    }
    return digest;
}
