// Synchronising a composed event: unfold it into a tree, commit one leaf, then start the abort actions off
// the path to that leaf and apply the wrappers on it.
#include "nack.h"
#include "offer.h"

#include <alloca.h>
#include <pthread.h>
#include <stdlib.h>

struct branch {
    const heddle_event *event;
    struct branch *parent, *next_aborting;
    size_t children_made;
    bool on_path;
    bool is_guarded; // a guard made the events below it, and the next guard may use their memory again
};

struct leaf {
    struct heddle_offer offer;
    struct branch *parent;
};

// All are of about one size, so that a large choice fits a small stack.
union slot {
    struct branch branch;
    struct leaf leaf;
    heddle_event copy;
    union slot *earlier_chunk; // first in each chunk on the heap
};

enum {
    MOST_PER_EVENT = 3,
    FIRST_CHUNK = 16,
    EVENTS_PER_CHUNK = 64,
    CHUNK = EVENTS_PER_CHUNK + MOST_PER_EVENT - 1,
    CHUNKS_ON_STACK = HEDDLE_EVENTS_ON_STACK / EVENTS_PER_CHUNK,
};

struct tree {
    union slot *free, *end, *heap;
    struct branch *parent; // of the next event
    struct branch *aborting;
    struct heddle_offer *offers, **offers_end;
    bool guard_has_run;
};

static bool is_valid(const heddle_event *event) {
    switch (event->kind) {
    case EVENT_NEVER:
    case EVENT_ALWAYS:
    case EVENT_NACKING: return true;
    case EVENT_TIMEOUT: return heddle_deadline_is_valid(&event->as.deadline);
    case EVENT_TRANSMIT:
    case EVENT_RECEIVE:
    case EVENT_PUT:
    case EVENT_TAKE:
    case EVENT_STOPPED: return event->as.port.monitor != NULL;
    case EVENT_CHOOSE: return event->as.inner.events || event->as.inner.count == 0;
    case EVENT_WRAP:
    case EVENT_WRAPCLOSED: return event->as.inner.events && event->as.inner.wrap;
    case EVENT_WRAPABORT: return event->as.inner.events && event->as.inner.abort;
    default: return false;
    }
}

// Replaces an event that depends on the sync with what it stands for in this one.
static int resolve(struct tree *tree, heddle_event *event) {
    while (event->kind == EVENT_GUARD && event->as.guard) {
        tree->guard_has_run = true;
        *event = event->as.guard(event->context);
    }
    if (event->kind == EVENT_DELAY) *event = heddle_event_timeout(heddle_deadline_after(event->as.delay));
    if (event->kind != EVENT_WITH_NACK || !event->as.with_nack) return 0;
    heddle_event *inner = &tree->free++->copy;
    struct heddle_nack *nack = heddle_nack_make(inner);
    if (!nack) return ENOMEM;
    tree->guard_has_run = true;
    *inner = event->as.with_nack(*inner, event->context);
    *event =
        (heddle_event){.kind = EVENT_NACKING, .context = nack, .as.inner = {.events = inner, .count = 1}};
    return 0;
}

static int add_event(struct tree *tree, const heddle_event *event) {
    bool is_copied = (tree->parent && tree->parent->is_guarded) ||
                     (event->kind >= EVENT_DELAY && event->kind < EVENT_CHOOSE);
    if (is_copied) {
        heddle_event *copy = &tree->free++->copy;
        *copy = *event;
        event = copy;
        int status = resolve(tree, copy);
        if (status != 0) return status;
    }
    if (!is_valid(event)) return EINVAL;
    if (event->kind >= EVENT_CHOOSE) {
        struct branch *branch = &tree->free++->branch;
        *branch = (struct branch){event, tree->parent, tree->aborting, .is_guarded = is_copied};
        tree->parent = branch;
        if (event->kind >= EVENT_WRAPABORT) tree->aborting = branch;
    } else if (event->kind != EVENT_NEVER) {
        struct leaf *leaf = &tree->free++->leaf;
        *leaf = (struct leaf){.offer.event = event, .parent = tree->parent};
        *tree->offers_end = &leaf->offer;
        tree->offers_end = &leaf->offer.next;
    }
    return 0;
}

// The next event depth first, or NULL.
static const heddle_event *next_event(struct tree *tree) {
    for (; tree->parent; tree->parent = tree->parent->parent) {
        const heddle_event *event = tree->parent->event;
        if (tree->parent->children_made < event->as.inner.count)
            return &event->as.inner.events[tree->parent->children_made++];
    }
    return NULL;
}

static void start_abort_action(const heddle_event *event) {
    int saved = errno;
    pthread_t thread;
    int error = pthread_create(&thread, NULL, event->as.inner.abort, event->context);
    errno = saved;
    if (error == 0)
        pthread_detach(thread);
    else
        event->as.inner.abort(event->context);
}

// Abort actions start first, because a wrapper may block or wait for them. Returns the status of the sync.
static int conclude(const struct tree *tree, const struct leaf *committed, int status, void **result) {
    struct branch *path = committed ? committed->parent : NULL;
    while (status == EPIPE && path && path->event->kind != EVENT_WRAPCLOSED) path = path->parent;
    for (struct branch *branch = path; branch; branch = branch->parent) branch->on_path = true;
    for (const struct branch *branch = tree->aborting; branch; branch = branch->next_aborting) {
        if (branch->event->kind == EVENT_NACKING)
            heddle_nack_conclude(branch->event->context, !branch->on_path);
        else if (!branch->on_path)
            start_abort_action(branch->event);
    }
    for (; path; path = path->parent) {
        const heddle_event *event = path->event;
        if (event->kind != (status == EPIPE ? EVENT_WRAPCLOSED : EVENT_WRAP)) continue;
        *result = event->as.inner.wrap(*result, event->context);
        status = 0;
    }
    return status;
}

static union slot *allocate_chunk(struct tree *tree) {
    int saved = errno;
    union slot *chunk = malloc((1 + CHUNK) * sizeof *chunk);
    errno = saved;
    if (!chunk) return NULL;
    chunk->earlier_chunk = tree->heap;
    tree->heap = chunk;
    return chunk + 1;
}

static void free_chunks(struct tree *tree) {
    for (union slot *chunk = tree->heap; chunk; chunk = tree->heap) {
        tree->heap = chunk->earlier_chunk;
        free(chunk);
    }
}

static int synchronise(const heddle_event *event, void **result, const struct heddle_limit *limit) {
    if (!event || !heddle_deadline_is_valid(&limit->deadline)) return EINVAL;
    union slot first[FIRST_CHUNK];
    struct tree tree = {.free = first, .end = first + FIRST_CHUNK, .offers_end = &tree.offers};
    int status = 0;
    // Guards make the size unknown until the end, hence a chunk at a time.
    for (int chunks = 0; event && status == 0; event = next_event(&tree)) {
        if (tree.end - tree.free < MOST_PER_EVENT) {
            tree.free =
                chunks++ < CHUNKS_ON_STACK ? alloca(CHUNK * sizeof *tree.free) : allocate_chunk(&tree);
            tree.end = tree.free ? tree.free + CHUNK : NULL;
        }
        status = tree.free ? add_event(&tree, event) : ENOMEM;
    }
    struct heddle_offer *committed = NULL;
    void *value = NULL;
    bool has_begun = status == 0 || tree.guard_has_run;
    heddle_platform_tell(HEDDLE_USES, NULL);
    if (status == 0) status = heddle_offers_commit(tree.offers, limit, &committed, &value);
    if (has_begun) status = conclude(&tree, (const struct leaf *)committed, status, &value);
    if (status == 0 && result) *result = value;
    free_chunks(&tree);
    return status;
}

int heddle_event_sync(const heddle_event *event, void **result) {
    return synchronise(event, result, &heddle_no_limit);
}

int heddle_event_try_sync(const heddle_event *event, void **result) {
    return synchronise(event, result, &heddle_never_block);
}

int heddle_event_sync_until(const heddle_event *event, void **result, heddle_deadline deadline,
                            heddle_stop_token stop) {
    return synchronise(event, result, HEDDLE_LIMIT(deadline, stop));
}
