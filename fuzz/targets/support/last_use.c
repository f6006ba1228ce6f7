// Freeing an object straight after its last use. The sanitizers catch a thread that touches it later.
#include "target.h"

struct scene {
    const struct last_use *use;
    void *object;
    struct limit limit;
};

static const struct limit blocking = {.form = FORM_BLOCKING};

static void destroy_and_free(const struct scene *scene, bool may_be_busy) {
    int status = scene->use->destroy(scene->object);
    if (status == EBUSY && may_be_busy) {
        settle();
        status = scene->use->destroy(scene->object);
    }
    assert(status == 0);
    free(scene->object);
}

static void *block_then_free(void *argument) {
    const struct scene *scene = argument;
    int status = scene->use->block(scene->object, &scene->limit);
    if (status > 0) status = scene->use->block(scene->object, &blocking);
    assert(status <= 0);
    destroy_and_free(scene, false);
    return NULL;
}

// While its waker may still be returning.
static void waiter_frees(struct scene *scene) {
    scene->limit = make_limit((enum form)pick(FORM_STOPPABLE), NULL);
    pthread_t waiter = start_thread(block_then_free, scene);
    scene->use->release(scene->object, &blocking);
    pthread_join(waiter, NULL);
}

static void *block_once(void *argument) {
    const struct scene *scene = argument;
    scene->use->block(scene->object, &scene->limit);
    return NULL;
}

static void free_source(heddle_stop_source *source) {
    int status = heddle_stop_source_destroy(source);
    assert(status == 0);
    free(source);
}

static void sleep_until(heddle_deadline deadline) {
    clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &deadline.time, NULL);
}

// The very same moment. Each reading moves the virtual clock by the same amount.
static heddle_deadline in_real_time(heddle_deadline deadline) {
    int64_t before = now_on(CLOCK_MONOTONIC), real = now_on(CLOCK_REALTIME), after = now_on(CLOCK_MONOTONIC);
    int64_t time = deadline.time.tv_sec * HEDDLE_SECOND + real - (before + after) / 2;
    return heddle_deadline_at(CLOCK_REALTIME, (struct timespec){time / HEDDLE_SECOND, time % HEDDLE_SECOND});
}

// While the waiter may still be returning, giving up or trying again. Its stop source is freed too.
static void waker_frees(struct scene *scene) {
    const struct last_use *use = scene->use;
    heddle_stop_source *source = malloc(sizeof *source);
    heddle_stop_source_init(source);
    scene->limit = make_limit(pick(2) ? FORM_STOPPABLE : FORM_BLOCKING, heddle_stop_source_token(source));
    bool timed = scene->limit.stop && pick(2);
    heddle_deadline blocked = next_settling();
    heddle_deadline deadline = next_settling();
    if (timed) scene->limit.deadline = pick_or(0, 2) ? in_real_time(deadline) : deadline;
    if (timed && use->destroying != DESTROY_WAITS && pick_or(0, 2)) scene->limit.stop = NULL;
    pthread_t waiter = start_thread(block_once, scene);
    sleep_until(blocked);
    if (use->destroying != DESTROY_WAITS) assert(use->destroy(scene->object) == EBUSY);
    if (use->disturb && pick(2)) use->disturb(scene->object);
    timed ? sleep_until(deadline) : (void)heddle_stop_request(source);
    bool frees_source_first = scene->limit.stop && pick_or(0, 2);
    if (frees_source_first) free_source(source);
    use->release(scene->object, &(struct limit){.form = FORM_TRY});
    destroy_and_free(scene, use->destroying == DESTROY_REFUSES_LONGER);
    if (!frees_source_first) free_source(source);
    pthread_join(waiter, NULL);
}

void run_last_use(const struct last_use *use) {
    struct scene scene = {.use = use, .object = malloc(use->size)};
    use->create(scene.object);
    (pick(2) == 0 ? waiter_frees : waker_frees)(&scene);
}
