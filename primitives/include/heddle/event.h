/* First-class events, as in Concurrent ML. An event is a plain value that describes a synchronisation. It can
   be copied, stored, composed, and synchronised any number of times, by several threads at once. It owns
   nothing: the events and objects that it points to must outlive each sync, and must not form a cycle.
   Ordering: as for <heddle/channel.h>. The start of a sync happens before its abort actions. */
#ifndef HEDDLE_EVENT_H
#define HEDDLE_EVENT_H

#include <heddle/channel.h>
#include <heddle/queue.h>

HEDDLE_BEGIN_DECLARATIONS

typedef struct heddle_event {
    int kind;
    void *context; /* also a message or a result */
    union {
        struct {
            struct heddle_monitor *monitor;
            bool (*accepts)(void *message, void *context);
        } port;
        struct {
            const struct heddle_event *events;
            size_t count;
            void *(*wrap)(void *result, void *context);
            void *(*abort)(void *context);
        } inner;
        struct heddle_event (*guard)(void *context);
        struct heddle_event (*with_nack)(struct heddle_event nack, void *context);
        heddle_deadline deadline;
        int64_t delay;
    } as;
} heddle_event;

/* A sync keeps this many events on its stack, in about 50 KiB at most, and allocates the rest. Each part of a
   composed event counts. One that a guard returns, or that lies inside one, counts twice, as does a
   timeout_after. */
#define HEDDLE_EVENTS_ON_STACK 1024

/* Meets a receive in another thread. Its result is NULL. */
heddle_event heddle_event_transmit(heddle_channel *channel, void *message);

/* Meets a transmit in another thread. Its result is the message. */
heddle_event heddle_event_receive(heddle_channel *channel);

/* Meets only a transmit whose message `accepts` likes; the others stay pending. The function may be called
   any number of times, in either thread, with channels locked: it must be pure and must not block, for even a
   try form waits for it. */
heddle_event heddle_event_receive_if(heddle_channel *channel, bool (*accepts)(void *message, void *context),
                                     void *context);

/* Ready when heddle_queue_put or heddle_queue_take would not block. Their results are NULL and the item. */
heddle_event heddle_event_put(heddle_queue *queue, void *item);
heddle_event heddle_event_take(heddle_queue *queue);

/* Ready once a stop is requested, and never for a NULL token. Its result is NULL. */
heddle_event heddle_event_stopped(heddle_stop_token token);

/* Commits exactly one of `events`, any that is ready. A thread never meets itself. */
heddle_event heddle_event_choose(const heddle_event *events, size_t count);

/* Calls `function` once per sync, before anything commits, and stands for the event that it returns. */
heddle_event heddle_event_guard(heddle_event (*function)(void *context), void *context);

/* As a guard, and `function` gets a new event that becomes ready if the sync ends without committing inside
   the one that it returns. `nack` may go to other threads and outlive the sync. Its last user must call
   heddle_event_release_nack, once. If there is no memory for it, the sync fails with ENOMEM. */
heddle_event heddle_event_with_nack(heddle_event (*function)(heddle_event nack, void *context),
                                    void *context);

/* EINVAL for any other event. */
int heddle_event_release_nack(heddle_event nack);

/* If `event` is committed, its result goes through `function`, in the thread that synchronises. */
heddle_event heddle_event_wrap(const heddle_event *event, void *(*function)(void *result, void *context),
                               void *context);

/* An event on a closed channel or queue is ready, and a sync that picks it fails with EPIPE. If that happens
   inside `event`, this event is committed instead, with the result of `function`, which is given NULL. */
heddle_event heddle_event_wrapclosed(const heddle_event *event,
                                     void *(*function)(void *result, void *context), void *context);

/* Runs `function` in a new, detached thread if the sync ends without committing inside `event`: also when it
   times out, is stopped or would block, and when it fails after a guard has run. If no thread can be had, the
   function runs in the caller rather than not at all. */
heddle_event heddle_event_wrapabort(void *(*function)(void *context), void *context,
                                    const heddle_event *event);

heddle_event heddle_event_always(void *result);
heddle_event heddle_event_never(void);

/* Ready at a deadline, and ready so long after each sync begins. Their result is NULL. A sync sleeps on the
   clock of the deadline that is nearest when it blocks. */
heddle_event heddle_event_timeout(heddle_deadline deadline);
heddle_event heddle_event_timeout_after(int64_t nanoseconds);

/* Waits until `event` commits. `result` may be NULL. EINVAL for a NULL channel, queue, function or inner
   event, or a deadline out of range. */
int heddle_event_sync(const heddle_event *event, void **result);
int heddle_event_try_sync(const heddle_event *event, void **result);
int heddle_event_sync_until(const heddle_event *event, void **result, heddle_deadline deadline,
                            heddle_stop_token stop);

HEDDLE_END_DECLARATIONS

#endif
