// Linked stop sources. The model is a graph: a source ends up stopped if a requested one reaches it by links
// that stayed, and not unless one reaches it by any links at all.
#include "support/target.h"

enum { SOURCES = 3 };

static heddle_stop_source *sources[SOURCES];
static struct role {
    heddle_stop_link *link; // NULL for a thread that requests
    int from, to;
    bool unlinks, has_linked;
} roles[MAX_THREADS];

UNWATCHED static bool read_flag(const bool *flag) { return *flag; }

UNWATCHED static void set_flag(bool *flag) { *flag = true; }

static void request(int source) {
    bool was_linked[MAX_THREADS];
    for (int thread = 0; thread < MAX_THREADS; thread++)
        was_linked[thread] = read_flag(&roles[thread].has_linked);
    if (!heddle_stop_request(sources[source])) return;
    for (const struct role *role = roles; role < roles + MAX_THREADS; role++)
        if (was_linked[role - roles] && role->from == source && !role->unlinks)
            assert(heddle_stop_requested(sources[role->to]));
}

static void *play(void *argument) {
    struct role *role = argument;
    if (!role->link) {
        request(role->from);
        return NULL;
    }
    bool was_requested = heddle_stop_requested(sources[role->from]);
    assert(heddle_stop_link_init(role->link, sources[role->from], sources[role->to]) == 0);
    if (was_requested) assert(heddle_stop_requested(sources[role->to]));
    set_flag(&role->has_linked);
    if (!role->unlinks) return NULL;
    assert(heddle_stop_link_destroy(role->link) == 0);
    assert(heddle_stop_link_destroy(role->link) == EINVAL);
    free(role->link);
    return NULL;
}

static unsigned reached(int count, bool by_any_link) {
    unsigned stopped = 0;
    for (int pass = 0; pass <= SOURCES; pass++) {
        for (const struct role *role = roles; role < roles + count; role++) {
            if (!role->link) stopped |= 1U << role->from;
            if (role->link && (by_any_link || !role->unlinks))
                stopped |= (stopped >> role->from & 1) << role->to;
        }
    }
    return stopped;
}

int main(void) {
    for (int source = 0; source < SOURCES; source++) sources[source] = calloc(1, sizeof **sources);
    assert(heddle_stop_link_init(&(heddle_stop_link){0}, sources[0], NULL) == EINVAL);
    int count = 2 + pick_or(0, MAX_THREADS - 1);
    for (int thread = 1; thread < count; thread++) {
        bool links = pick_or(0, 4) < 3;
        roles[thread] = (struct role){links ? malloc(sizeof(heddle_stop_link)) : NULL, pick_or(0, SOURCES),
                                      (1 + pick_or(0, SOURCES)) % SOURCES, pick(2), false};
    }
    pthread_t handles[MAX_THREADS];
    for (int thread = 0; thread < count; thread++) handles[thread] = start_thread(play, &roles[thread]);
    for (int thread = 0; thread < count; thread++) pthread_join(handles[thread], NULL);
    unsigned stopped = 0;
    for (int source = 0; source < SOURCES; source++)
        stopped |= (unsigned)heddle_stop_requested(sources[source]) << source;
    assert(!(reached(count, false) & ~stopped) && !(stopped & ~reached(count, true)));
    for (const struct role *role = roles; role < roles + count; role++) {
        if (!role->link || role->unlinks) continue;
        assert(heddle_stop_source_destroy(sources[role->to]) == EBUSY);
        heddle_stop_link_destroy(role->link);
        free(role->link);
    }
    for (int source = 0; source < SOURCES; source++) assert(heddle_stop_source_destroy(sources[source]) == 0);
}
