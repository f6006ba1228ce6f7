// The processors that a thread may run on. They are remembered, and have no effect on the schedule.
#include "models/model.h"
#include "models/processes/identity.h"
#include "models/threads/posix_thread.h"

#include <errno.h>
#include <sched.h>
#include <string.h>

static bool may_run_on(const struct posix_thread *thread, size_t processor) {
    return !thread->processors || CPU_ISSET(processor, thread->processors);
}

// A program may name processors of the machine that it was written for, and then runs on any.
int set_processors(struct posix_thread *thread, size_t size, const cpu_set_t *processors) {
    if (!LIBC(__sched_cpucount)(size, processors)) return EINVAL;
    cpu_set_t *kept = model_allocate(sizeof *kept);
    thread->processors = NULL;
    for (size_t processor = 0; processor < rules->processors; processor++) {
        if (!CPU_ISSET_S(processor, size, processors)) continue;
        CPU_SET(processor, kept);
        thread->processors = kept;
    }
    return 0;
}

static int get_processors(const struct posix_thread *thread, size_t size, cpu_set_t *processors) {
    if (size * 8 < rules->processors) return EINVAL;
    memset(processors, 0, size);
    for (size_t processor = 0; processor < rules->processors; processor++)
        if (may_run_on(thread, processor)) CPU_SET_S(processor, size, processors);
    return 0;
}

INTERCEPT(int, pthread_setaffinity_np, pthread_t handle, size_t size, const cpu_set_t *processors) {
    PASS_THROUGH(pthread_setaffinity_np, handle, size, processors);
    return set_processors(posix_thread_of(handle, "pthread_setaffinity_np"), size, processors);
}

INTERCEPT(int, pthread_getaffinity_np, pthread_t handle, size_t size, cpu_set_t *processors) {
    PASS_THROUGH(pthread_getaffinity_np, handle, size, processors);
    return get_processors(posix_thread_of(handle, "pthread_getaffinity_np"), size, processors);
}

// Another process is taken to have all the processors, whatever is set for it.
static struct posix_thread *thread_named(pid_t id, struct posix_thread *stranger) {
    struct posix_thread *thread = posix_thread_with_id(id);
    return thread ? thread : stranger;
}

INTERCEPT(int, sched_getaffinity, pid_t id, size_t size, cpu_set_t *processors) {
    if (!is_pinned()) return REAL(sched_getaffinity)(real_process(id), size, processors);
    return fail_with(get_processors(thread_named(id, &(struct posix_thread){0}), size, processors));
}

INTERCEPT(int, sched_setaffinity, pid_t id, size_t size, const cpu_set_t *processors) {
    if (!is_pinned()) return REAL(sched_setaffinity)(real_process(id), size, processors);
    return fail_with(set_processors(thread_named(id, &(struct posix_thread){0}), size, processors));
}

static unsigned own_processor(void) {
    note_naming(self);
    unsigned processor = self->id % rules->processors;
    while (!may_run_on(posix_self(), processor)) processor = (processor + 1) % rules->processors;
    return processor;
}

INTERCEPT(int, getcpu, unsigned *processor, unsigned *node) {
    if (!is_pinned()) return LIBC(getcpu)(processor, node);
    if (processor) *processor = own_processor();
    if (node) *node = 0;
    return 0;
}

INTERCEPT(int, sched_getcpu, void) { return is_pinned() ? (int)own_processor() : LIBC(sched_getcpu)(); }
