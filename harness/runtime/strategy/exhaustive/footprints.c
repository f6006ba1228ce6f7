// What each step of an exhaustive search reads and writes, and which earlier steps that conflicts with.
#include "base/modules.h"
#include "strategy/exhaustive/tree_internal.h"

enum { WORD = 8, STEP_SHIFT = 32 };
#define NAMED_BY_STEP (UINT64_C(1) << 63)

struct visit {
    struct visit *earlier;
    uint32_t step;
    uint8_t reads, writes;
};

struct word {
    struct use use; // by the current step
    struct word *next_used;
    struct visit *latest;
};

static struct map words;
static struct word *used;
static uint32_t names_given;

void footprints_begin(void) {
    words = (struct map){0};
    used = NULL;
    names_given = 0;
}

static uintptr_t key_of(uintptr_t address) { return address / WORD + 1; }

static struct word *word_at(uintptr_t address) {
    struct word *word = map_obtain(&words, key_of(address), sizeof *word);
    if (word->use.name) return word;
    word->use.name = range_holds(program_image->addresses, address)
                         ? key_of(address)
                         : NAMED_BY_STEP | (uint64_t)tree->step_count << STEP_SHIFT | names_given++;
    return word;
}

void name_object(const void *object) { word_at((uintptr_t)object); }

static void use_word(struct word *word, uint8_t bytes, bool writes) {
    if (!(word->use.reads | word->use.writes)) {
        word->next_used = used;
        used = word;
    }
    *(writes ? &word->use.writes : &word->use.reads) |= bytes;
}

void use_memory(uintptr_t address, size_t size, bool writes) {
    for (size_t length; size; address += length, size -= length) {
        length = LESSER(size, WORD - address % WORD);
        use_word(word_at(address), (uint8_t)bytes_in_word(address, length), writes);
    }
}

static void retire(struct map_entry *entry, struct range freed) {
    (void)freed;
    use_word(entry->value, UINT8_MAX, true);
    entry->value = NULL;
}

// Whatever comes to lie there next gets a name of its own, as it would at another address.
void use_freed_memory(uintptr_t address, size_t size) {
    map_visit_freed(&words, WORD, (struct range){address, address + size}, retire);
}

static void add_use(struct footprint *footprint, struct use use) {
    for (struct use *old = footprint->uses; old < footprint->uses + footprint->count; old++) {
        if (old->name != use.name) continue;
        old->reads |= use.reads;
        old->writes |= use.writes;
        return;
    }
    if (footprint->count < MAX_USES)
        footprint->uses[footprint->count++] = use;
    else
        footprint->is_global = true;
}

void widen_footprint(struct footprint *footprint, const struct footprint *more) {
    footprint->is_global |= more->is_global;
    for (uint32_t index = 0; index < more->count; index++) add_use(footprint, more->uses[index]);
}

void collect_uses(uint32_t step, struct footprint *footprint, void (*found)(uint32_t earlier)) {
    for (; used; used = used->next_used) {
        struct use use = used->use;
        uint8_t open = use.reads | use.writes;
        for (const struct visit *visit = used->latest; visit && open; visit = visit->earlier) {
            if (open & (visit->writes | (visit->reads & use.writes))) found(visit->step);
            open &= (uint8_t)~visit->writes;
        }
        struct visit *visit = scratch_allocate(sizeof *visit);
        *visit = (struct visit){used->latest, step, use.reads, use.writes};
        used->latest = visit;
        used->use.reads = used->use.writes = 0;
        add_use(footprint, use);
    }
}

void visit_writers(const void *object, bool (*found)(uint32_t earlier)) {
    for (const struct visit *visit = word_at((uintptr_t)object)->latest; visit; visit = visit->earlier)
        if (visit->writes >> (uintptr_t)object % WORD & 1 && !found(visit->step)) return;
}

// From the attempt's step on, its run and this one went different ways, and their names cannot be compared.
static bool is_comparable(uint64_t name, const struct attempt *attempt) {
    return name < (NAMED_BY_STEP | (uint64_t)(attempt->step + 1) << STEP_SHIFT);
}

bool conflicts_with(const struct attempt *earlier, const struct footprint *footprint) {
    const struct footprint *theirs = &earlier->footprint;
    if (theirs->is_global || footprint->is_global) return true;
    for (const struct use *old = theirs->uses; old < theirs->uses + theirs->count; old++)
        for (const struct use *use = footprint->uses; use < footprint->uses + footprint->count; use++) {
            if (is_comparable(old->name, earlier) ? old->name != use->name
                                                  : is_comparable(use->name, earlier))
                continue;
            if (old->writes & (use->reads | use->writes) || old->reads & use->writes) return true;
        }
    return false;
}

static struct use use_named(const struct footprint *footprint, uint64_t name) {
    for (uint32_t index = 0; index < footprint->count; index++)
        if (footprint->uses[index].name == name) return footprint->uses[index];
    return (struct use){0};
}

bool reaches_beyond(const struct attempt *earlier, const struct footprint *own,
                    const struct footprint *other) {
    const struct footprint *theirs = &earlier->footprint;
    if (theirs->is_global) return true;
    for (const struct use *old = theirs->uses; old < theirs->uses + theirs->count; old++) {
        struct use mine = use_named(own, old->name);
        uint8_t written = mine.writes | use_named(other, old->name).writes;
        if (!is_comparable(old->name, earlier) || old->writes & ~written ||
            old->reads & ~(written | mine.reads))
            return true;
    }
    return false;
}
