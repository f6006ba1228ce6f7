// Gates and sleeps: who waits for which object.
#include "scheduler/scheduler_internal.h"

HOT struct queue *find_queue(const void *key) { return map_find(&standing->queues, (uintptr_t)key); }

static struct queue *add_queue(const void *key) {
    struct queue *queue = scratch_allocate(sizeof *queue + standing->set_words * sizeof(uint64_t));
    queue->contenders = (uint64_t *)(queue + 1);
    *map_place(&own_standing.queues, (uintptr_t)key) = queue;
    return queue;
}

HOT struct queue *obtain_queue(const void *key) {
    struct queue *queue = find_queue(key);
    return queue ? queue : add_queue(key);
}

void widen_queues(uint32_t old_words) {
    for (size_t index = 0; standing->queues.entries && index <= standing->queues.mask; index++) {
        struct queue *queue = standing->queues.entries[index].value;
        if (!queue) continue;
        uint64_t *wider = scratch_allocate(standing->set_words * sizeof *wider);
        queue->contenders = memcpy(wider, queue->contenders, old_words * sizeof *wider);
    }
}

static void pass_over(struct thread *waiter) {
    if (++waiter->passed_over <= rules->starvation) return;
    end_run_for(waiter, END_STARVATION, "T%u was passed over %u times while later waiters were served",
                waiter->id, waiter->passed_over);
}

// A wait that goes on after a handler is the same wait.
HOT void begin_waiting(struct thread *me) {
    if (me->interrupted_at != me->place) me->waiting_since = run->steps;
    me->interrupted_at = 0;
}

HOT void stand_at_gate(struct thread *thread, const void *key) {
    thread->queue = obtain_queue(key);
    set_add(thread->queue->contenders, thread->slot);
}

static void wait_at_gate(const void *key, int64_t deadline, bool is_open, uint32_t in_the_way) {
    struct thread *me = self;
    me->wake_cause = WAKE_NOTIFY;
    begin_waiting(me);
    me->passed_over = 0;
    me->in_the_way = in_the_way;
    stand_at_gate(me, key);
    if (!is_open) {
        set_remove(own_runnable, me->slot);
        me->queue->closed_by = in_the_way;
    }
    if (deadline == NO_DEADLINE) {
        reschedule(me);
        return;
    }
    enum operation operation = me->operation;
    uintptr_t place = me->place;
    start_timer(me, deadline);
    reschedule(me);
    bool has_timed_out = me->wake_cause == WAKE_TIMEOUT;
    observe_site(operation, place, SITE_TIMED | SITE_BLOCKED | (has_timed_out ? SITE_TIMED_OUT : 0));
}

INLINED void step_at_gate(struct gate gate) {
    bool may_go_on = arrive(self, gate.operation, gate.object, gate.place);
    if (!may_go_on || !gate.is_open) wait_at_gate(gate.key, gate.deadline, gate.is_open, gate.in_the_way);
}

INLINED void open_gate(const void *key) {
    self->is_in_section = false;
    self->has_acted = true;
    touch(key, true);
    const struct queue *queue = find_queue(key);
    if (!queue) return;
    uint64_t any = queue->contenders[0];
    own_runnable[0] |= any;
    for (uint32_t word = 1; UNLIKELY(word < standing->set_words); word++) {
        own_runnable[word] |= queue->contenders[word];
        any |= queue->contenders[word];
    }
    pace.consult_at = any ? 0 : pace.consult_at;
    pace.fast_until = any ? 0 : pace.fast_until;
}

COLD static void trace_blocked_contenders(const struct queue *queue) {
    FOR_EACH_THREAD (contender, queue->contenders) {
        own(contender)->in_the_way = self->id;
        if (can_run(contender)) trace_wait(EVENT_BLOCK, contender, 0);
    }
}

INLINED void close_gate(const void *key) {
    touch(key, true);
    struct queue *queue = find_queue(key);
    if (!queue) return;
    queue->closed_by = self->id;
    if (UNLIKELY(run->is_tracing)) trace_blocked_contenders(queue);
    own_runnable[0] &= ~queue->contenders[0];
    for (uint32_t word = 1; UNLIKELY(word < standing->set_words); word++)
        own_runnable[word] &= ~queue->contenders[word];
}

COLD static void pass_over_contenders(const void *key) {
    const struct queue *queue = find_queue(key);
    if (!queue) return;
    FOR_EACH_THREAD (contender, queue->contenders)
        if (contender->waiting_since < self->waiting_since) pass_over(own(contender));
}

INLINED void pass_gate(const void *key, bool closes) {
    self->is_in_section = self->operation != OP_SEM_WAIT;
    if (UNLIKELY(rules->starvation)) pass_over_contenders(key);
    if (closes) close_gate(key);
}

void note_wait(enum operation operation, uintptr_t place, bool blocks) {
    observe_site(operation, place, blocks ? SITE_BLOCKED : 0);
}

bool gate_has_contenders(const void *key) {
    const struct queue *queue = find_queue(key);
    return queue && set_from(queue->contenders, 0);
}

static void enqueue(struct thread *thread, const void *object) {
    struct queue *queue = thread->queue = obtain_queue(object);
    thread->next_sleeper = NULL;
    thread->previous_sleeper = queue->last_sleeper;
    *(queue->last_sleeper ? &own(queue->last_sleeper)->next_sleeper : &queue->first_sleeper) = thread;
    queue->last_sleeper = thread;
    queue->sleeper_count++;
}

static void dequeue(struct thread *thread) {
    struct queue *queue = thread->queue;
    struct thread *next = own(thread->next_sleeper), *previous = own(thread->previous_sleeper);
    *(previous ? &previous->next_sleeper : &queue->first_sleeper) = next;
    *(next ? &next->previous_sleeper : &queue->last_sleeper) = previous;
    queue->sleeper_count--;
    thread->queue = NULL;
}

enum wake_cause sleep_on(const struct wait *wait) { return sleep_here(wait); }

INLINED enum wake_cause sleep_here(const struct wait *wait) {
    struct thread *me = self;
    touch(wait->object, true);
    arrive(me, OP_ASLEEP, wait->object, wait->place);
    me->wait = wait;
    begin_waiting(me);
    me->in_the_way = NO_THREAD;
    me->passed_over = me->repeated_polls = 0;
    enqueue(me, wait->object);
    set_remove(own_runnable, me->slot);
    if (wait->may_wake_spuriously) set_add(own_spuriously_wakeable, me->slot);
    observe_sleep(me, me->queue->sleeper_count);
    if (wait->operation != OP_LOCK) me->slept_at = wait->place;
    me->slept_after = me->steps;
    bool is_timed = wait->deadline != NO_DEADLINE, is_notifiable = wait->operation != OP_SLEEP;
    if (is_notifiable) observe_site(wait->operation, wait->place, SITE_BLOCKED | (is_timed ? SITE_TIMED : 0));
    if (is_timed) {
        start_timer(me, wait->deadline);
        note_possible_spin();
    }
    reschedule(me);
    me->met_deadline = is_timed && is_notifiable && me->wake_cause == WAKE_NOTIFY ? wait->deadline : 0;
    me->slept_stack = me->stack;
    if (me->wake_cause == WAKE_TIMEOUT && is_notifiable)
        observe_site(wait->operation, wait->place, SITE_TIMED_OUT);
    return me->wake_cause;
}

static void end_sleep(struct thread *thread, enum wake_cause cause) {
    const struct wait *wait = thread->wait;
    observe_wake(thread, cause);
    dequeue(thread);
    set_remove(own_spuriously_wakeable, thread->slot);
    thread->wait = NULL;
    if (wait->lock && cause != WAKE_INTERRUPT) {
        thread->operation = OP_LOCK;
        thread->object = wait->lock;
        thread->waiting_since = run->steps;
        thread->passed_over = 0;
        thread->in_the_way = (uint32_t)*wait->lock - 1;
        stand_at_gate(thread, wait->lock);
        if (*wait->lock) {
            thread->queue->closed_by = thread->in_the_way;
            if (UNLIKELY(run->is_tracing)) trace_wait(EVENT_BLOCK, thread, 0);
            return;
        }
    }
    make_runnable(thread);
}

void end_wait(struct thread *thread, enum wake_cause cause) {
    trace_event((struct event){.kind = EVENT_WAKE,
                               .other = thread->id,
                               .stack = cause == WAKE_NOTIFY && self ? self->stack : 0,
                               .object = (uintptr_t)thread->object,
                               .value = cause},
                false);
    if (UNLIKELY(thread->deadline != NO_DEADLINE)) stop_timer(thread);
    if (thread->wait) {
        thread->wake_cause = (uint8_t)cause;
        end_sleep(thread, cause);
        return;
    }
    // One that was woken already, and only lacks its lock, keeps the cause: a notify must not be swallowed.
    if (cause == WAKE_TIMEOUT) thread->wake_cause = WAKE_TIMEOUT;
    set_remove(thread->queue->contenders, thread->slot);
    thread->queue = NULL;
    make_runnable(thread);
}

void interrupt(const struct thread *thread) {
    touch(thread->object, true);
    if (is_blocked_since(thread, run->steps)) {
        own(thread)->interrupted_at = thread->place;
        own(thread)->interrupted_after = run->steps;
    }
    if (thread->queue) end_wait(own(thread), WAKE_INTERRUPT);
}

INLINED uint32_t choose_waiter(uint32_t count, const struct thread *const *waiters) {
    uint32_t chosen = count > 1 ? choose_among(ACTION_WAKE, count, waiters) : 0;
    for (uint32_t index = 0; UNLIKELY(rules->starvation) && index < chosen; index++)
        pass_over(own(waiters[index]));
    return chosen;
}

void wake_thread(const struct thread *sleeper) {
    touch(sleeper->object, true);
    end_wait(own(sleeper), WAKE_NOTIFY);
}

static struct thread *choose_in(const struct queue *queue, uint64_t bits) {
    static const struct thread *waiters[THREAD_CEILING];
    uint32_t count = 0;
    for (const struct thread *thread = queue->first_sleeper; thread; thread = thread->next_sleeper)
        if (bits & ~thread->wait->ignored) waiters[count++] = thread;
    return count ? own(waiters[choose_waiter(count, waiters)]) : NULL;
}

HOT struct thread *choose_sleeper(const void *object, uint64_t bits) {
    touch(object, true);
    const struct queue *queue = find_queue(object);
    return queue && queue->first_sleeper ? choose_in(queue, bits) : NULL;
}

const struct thread *wake_one(const void *object, uint64_t bits) {
    struct thread *thread = choose_sleeper(object, bits);
    if (thread) end_wait(thread, WAKE_NOTIFY);
    return thread;
}

uint32_t wake_all(const void *object, uint64_t bits) {
    touch(object, true);
    const struct queue *queue = find_queue(object);
    uint32_t woken = 0;
    for (const struct thread *thread = queue ? queue->first_sleeper : NULL, *next; thread; thread = next) {
        next = thread->next_sleeper;
        if (!(bits & ~thread->wait->ignored)) continue;
        end_wait(own(thread), WAKE_NOTIFY);
        self->has_acted = true;
        woken++;
    }
    return woken;
}

bool move_sleeper(const void *from, const void *to, uint64_t bits) {
    struct thread *thread = choose_sleeper(from, bits);
    if (!thread) return false;
    touch(to, true);
    dequeue(thread);
    thread->object = to;
    enqueue(thread, to);
    return true;
}

INLINED const struct thread *first_sleeper(const void *object) {
    const struct queue *queue = find_queue(object);
    return queue ? queue->first_sleeper : NULL;
}

void note_notify(uint32_t woken) {
    const struct thread *me = self;
    observe_site(me->operation, me->place, woken ? SITE_FOUND_WAITER : 0);
    if (woken) return;
    trace_event((struct event){.kind = EVENT_UNHEARD,
                               .operation = me->operation,
                               .other = NO_THREAD,
                               .stack = me->stack,
                               .object = (uintptr_t)me->object},
                false);
}
