// The rendezvous: which requests meet, and on what value. The model tries every set, with no pruning.
#include "support/target.h"

enum shape { SHAPE_EMPTY, SHAPE_WILDCARD, SHAPE_VALUE, SHAPE_PAIR };
enum { ANY = 0 }; // as an item

// A call's argument and its result, packed into an int.
union request {
    struct {
        unsigned shape : 2, left : 2, right : 2, required : MAX_THREADS;
    };
    int packed;
};

static heddle_rendezvous rendezvous;
static int parties;
static enum shape usual_shape;

static struct plan plan(int thread) {
    (void)thread;
    union request request = {.packed = 0};
    int surprise = pick(IS_SMALL ? 2 : 12);
    request.shape = (surprise == 1 ? SHAPE_WILDCARD : surprise == 2 ? (unsigned)pick(4) : usual_shape) & 3;
    if (request.shape == SHAPE_VALUE) request.left = (1U + (pick_or(0, 3) == 2)) & 3;
    if (request.shape == SHAPE_PAIR) {
        request.left = (unsigned)pick(5) % 3 & 3;
        request.right = (unsigned)pick(5) % 3 & 3;
    }
    for (int left = pick_or(0, 6) - 3; left > 0 && threads_created() > 0; left--)
        request.required |= 1U << pick(threads_created()) & ((1U << MAX_THREADS) - 1);
    return (struct plan){.argument = request.packed, .may_block = true};
}

static heddle_pattern item(unsigned value) {
    return value == ANY ? heddle_pattern_wildcard() : heddle_pattern_value(value);
}

static heddle_pattern pattern_of(union request request) {
    if (request.shape == SHAPE_WILDCARD || request.shape == SHAPE_VALUE) return item(request.left);
    heddle_pattern tuple;
    heddle_pattern items[] = {item(request.left), item(request.right)};
    assert(heddle_pattern_tuple(&tuple, items, request.shape == SHAPE_PAIR ? 2 : 0) == 0);
    return tuple;
}

static int pack_value(const heddle_pattern *value) {
    assert(value->kind != HEDDLE_PATTERN_WILDCARD && value->wildcards == 0);
    union request packed = {.packed = 0};
    packed.shape = value->kind == HEDDLE_PATTERN_VALUE ? SHAPE_VALUE
                   : value->count == 2                 ? SHAPE_PAIR
                                                       : SHAPE_EMPTY;
    if (value->count > 0) packed.left = (unsigned)value->values[0] & 3;
    if (value->count > 1) packed.right = (unsigned)value->values[1] & 3;
    return packed.packed;
}

static struct outcome perform(const struct call *call, const struct limit *limit) {
    union request planned = {.packed = call->argument};
    pthread_t required[MAX_THREADS];
    heddle_request request = {pattern_of(planned), required, 0};
    for (int thread = 0; thread < MAX_THREADS; thread++)
        if (planned.required >> thread & 1) required[request.required_count++] = thread_handle(thread);
    heddle_pattern value;
    int status = IN_FORM(limit, rendezvous, meet, &rendezvous, planned.packed ? &request : NULL, &value);
    if (status == 0) observe_if_only(parties, 1);
    return (struct outcome){status, status == 0 ? pack_value(&value) : 0};
}

static bool fits(unsigned item, unsigned value) { return item == ANY || item == value; }

// The one value that the set unifies to, or -1.
static int unify(const struct call *const *set) {
    union request value = {.packed = 0};
    value.shape = SHAPE_WILDCARD;
    unsigned present = 0;
    for (int index = 0; index < parties; index++) {
        union request request = {.packed = set[index]->argument};
        if (request.shape != SHAPE_WILDCARD) value.shape = request.shape;
        if (request.left != ANY) value.left = request.left;
        if (request.right != ANY) value.right = request.right;
        present |= 1U << set[index]->thread;
    }
    for (int index = 0; index < parties; index++) {
        union request request = {.packed = set[index]->argument};
        if (request.shape != SHAPE_WILDCARD && request.shape != value.shape) return -1;
        if (!fits(request.left, value.left) || !fits(request.right, value.right) ||
            request.required & ~present)
            return -1;
    }
    bool has_gap = value.shape == SHAPE_PAIR && (value.left == ANY || value.right == ANY);
    return value.shape == SHAPE_WILDCARD || has_gap ? -1 : value.packed;
}

static bool may_pause, has_paused;

bool heddle_target_pauses_search(void);

UNWATCHED bool heddle_target_pauses_search(void) {
    bool pauses = may_pause && pick(2);
    has_paused |= pauses;
    return pauses;
}

// A search that pauses may end by its limit, and so may the calls that come meanwhile.
static bool may_have_met_a_pause(const struct call *call) {
    if (!has_paused) return false;
    return call->status == EAGAIN ? history_overlaps_another(call)
                                  : call->status == ETIMEDOUT || call->status == ECANCELED;
}

static void model(struct state *state, const struct call *call) {
    union request request = {.packed = call->argument};
    if (__builtin_popcount(request.required | 1U << call->thread) > parties) {
        model_finish(state, call, EINVAL, 0);
        return;
    }
    if (may_have_met_a_pause(call) && model_any(state, 2)) {
        model_finish(state, call, call->status, 0);
        return;
    }
    // With the longest waiter as the highest bit, counting down is lexicographic order.
    int count = state->waiting_count;
    for (int members = (1 << count) - 1; members >= 0; members--) {
        if (__builtin_popcount((unsigned)members) != parties - 1) continue;
        const struct call *set[MAX_THREADS + 1] = {call};
        for (int index = 0, size = 1; index < count; index++)
            if (members >> (count - 1 - index) & 1) set[size++] = model_waiter(state, index);
        int value = unify(set);
        if (value < 0) continue;
        for (int index = 0; index < parties; index++) model_finish(state, set[index], 0, value);
        return;
    }
    model_wait(state, call);
}

static void create(void *object) {
    heddle_pattern empty = {0};
    assert(heddle_pattern_tuple(&empty, &empty, 1) == EINVAL);
    assert(heddle_rendezvous_init(object, 0) == EINVAL);
    heddle_rendezvous_init(object, 2);
}

static int block(void *object, const struct limit *limit) {
    return IN_FORM(limit, rendezvous, meet, object, NULL, NULL);
}

static void release(void *object, const struct limit *limit) { block(object, limit); }

static int destroy(void *object) { return heddle_rendezvous_destroy(object); }

int main(void) {
    if (picks_last_use()) {
        run_last_use(&(struct last_use){sizeof rendezvous, create, block, release, destroy, .disturb = NULL});
        return 0;
    }
    static const int party_counts[] = {2, 3, 2, 3, 4, 1};
    static const enum shape shapes[] = {SHAPE_VALUE, SHAPE_PAIR, SHAPE_PAIR, SHAPE_EMPTY};
    parties = party_counts[pick_or(0, 6)];
    usual_shape = shapes[pick_or(0, 4)];
    may_pause = pick_or(0, 2);
    heddle_rendezvous_init(&rendezvous, (unsigned)parties);
    run_target(&(struct target){plan, perform, model, .withdraw = NULL});
}
