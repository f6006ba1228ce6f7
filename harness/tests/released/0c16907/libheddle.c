// libheddle as released: its constants, the layout of its structures, and the type of each exported function.
#include <heddle/sync.h>

#include <stddef.h>

#define STAYS(expression, value) _Static_assert((expression) == (value), #expression " was " #value)

STAYS(sizeof(heddle_barrier), 80);
STAYS(sizeof(heddle_channel), 72);
STAYS(sizeof(heddle_condition), 48);
STAYS(sizeof(heddle_lockable), 24);
STAYS(sizeof(heddle_deadline), 24);
STAYS(sizeof(heddle_event), 48);
STAYS(sizeof(heddle_latch), 56);
STAYS(sizeof(heddle_mutex), 56);
STAYS(sizeof(heddle_mvar), 80);
STAYS(sizeof(heddle_pairing), 80);
STAYS(sizeof(heddle_pattern), 144);
STAYS(sizeof(heddle_queue), 88);
STAYS(sizeof(heddle_rendezvous), 56);
STAYS(sizeof(heddle_request), 160);
STAYS(sizeof(heddle_semaphore), 56);
STAYS(sizeof(heddle_stop_source), 120);
STAYS(sizeof(heddle_stop_callback), 48);
STAYS(_Alignof(heddle_barrier), 8);
STAYS(_Alignof(heddle_channel), 8);
STAYS(_Alignof(heddle_condition), 8);
STAYS(_Alignof(heddle_lockable), 8);
STAYS(_Alignof(heddle_deadline), 8);
STAYS(_Alignof(heddle_event), 8);
STAYS(_Alignof(heddle_latch), 8);
STAYS(_Alignof(heddle_mutex), 8);
STAYS(_Alignof(heddle_mvar), 8);
STAYS(_Alignof(heddle_pairing), 8);
STAYS(_Alignof(heddle_pattern), 8);
STAYS(_Alignof(heddle_queue), 8);
STAYS(_Alignof(heddle_rendezvous), 8);
STAYS(_Alignof(heddle_request), 8);
STAYS(_Alignof(heddle_semaphore), 8);
STAYS(_Alignof(heddle_stop_source), 8);
STAYS(_Alignof(heddle_stop_callback), 8);
STAYS(HEDDLE_CLOCK_NONE, 0);
STAYS(HEDDLE_CLOCK_MONOTONIC, 1);
STAYS(HEDDLE_CLOCK_REALTIME, 2);
STAYS(HEDDLE_LEADER, 0);
STAYS(HEDDLE_FOLLOWER, 1);
STAYS(HEDDLE_PATTERN_TUPLE, 0);
STAYS(HEDDLE_PATTERN_VALUE, 1);
STAYS(HEDDLE_PATTERN_WILDCARD, 2);
STAYS(HEDDLE_BARRIER_SERIAL, -1);
STAYS(HEDDLE_MILLISECOND, 1000000);
STAYS(HEDDLE_SECOND, 1000000000);
STAYS(HEDDLE_EVENTS_ON_STACK, 1024);
STAYS(HEDDLE_TUPLE_MAX, 16);
STAYS(HEDDLE_SEMAPHORE_MAX, 2147483647);
STAYS(offsetof(heddle_deadline, clock), 0);
STAYS(offsetof(heddle_deadline, time), 8);
STAYS(offsetof(heddle_lockable, lock), 0);
STAYS(offsetof(heddle_lockable, unlock), 8);
STAYS(offsetof(heddle_lockable, object), 16);
STAYS(offsetof(heddle_pattern, kind), 0);
STAYS(offsetof(heddle_pattern, count), 4);
STAYS(offsetof(heddle_pattern, wildcards), 8);
STAYS(offsetof(heddle_pattern, values), 16);
STAYS(offsetof(heddle_request, pattern), 0);
STAYS(offsetof(heddle_request, required), 144);
STAYS(offsetof(heddle_request, required_count), 152);

// A declaration that differs from the header's is an error.
int heddle_barrier_init(heddle_barrier *barrier, unsigned parties);
int heddle_barrier_init_with_completion(heddle_barrier *barrier, unsigned parties,
                                        void (*completion)(void *context), void *context);
int heddle_barrier_destroy(heddle_barrier *barrier);
int heddle_barrier_wait(heddle_barrier *barrier);
int heddle_barrier_try_wait(heddle_barrier *barrier);
int heddle_barrier_wait_until(heddle_barrier *barrier, heddle_deadline deadline, heddle_stop_token stop);
int heddle_barrier_arrive(heddle_barrier *barrier, heddle_barrier_round *round);
int heddle_barrier_await(heddle_barrier *barrier, heddle_barrier_round round);
int heddle_barrier_try_await(heddle_barrier *barrier, heddle_barrier_round round);
int heddle_barrier_await_until(heddle_barrier *barrier, heddle_barrier_round round, heddle_deadline deadline,
                               heddle_stop_token stop);
int heddle_barrier_drop(heddle_barrier *barrier);
int heddle_channel_init(heddle_channel *channel);
int heddle_channel_destroy(heddle_channel *channel);
int heddle_channel_send(heddle_channel *channel, void *message);
int heddle_channel_try_send(heddle_channel *channel, void *message);
int heddle_channel_send_until(heddle_channel *channel, void *message, heddle_deadline deadline,
                              heddle_stop_token stop);
int heddle_channel_accept(heddle_channel *channel, void **message);
int heddle_channel_try_accept(heddle_channel *channel, void **message);
int heddle_channel_accept_until(heddle_channel *channel, void **message, heddle_deadline deadline,
                                heddle_stop_token stop);
int heddle_condition_init(heddle_condition *condition);
int heddle_condition_destroy(heddle_condition *condition);
int heddle_condition_wait(heddle_condition *condition, heddle_mutex *mutex);
int heddle_condition_wait_until(heddle_condition *condition, heddle_mutex *mutex, heddle_deadline deadline,
                                heddle_stop_token stop);
int heddle_condition_wait_for(heddle_condition *condition, heddle_mutex *mutex, int64_t nanoseconds,
                              heddle_stop_token stop);
int heddle_condition_wait_any(heddle_condition *condition, heddle_lockable lock);
int heddle_condition_wait_any_until(heddle_condition *condition, heddle_lockable lock,
                                    heddle_deadline deadline, heddle_stop_token stop);
int heddle_condition_wait_any_for(heddle_condition *condition, heddle_lockable lock, int64_t nanoseconds,
                                  heddle_stop_token stop);
bool heddle_condition_wait_predicate(heddle_condition *condition, heddle_mutex *mutex,
                                     heddle_predicate predicate, void *context);
bool heddle_condition_wait_predicate_until(heddle_condition *condition, heddle_mutex *mutex,
                                           heddle_predicate predicate, void *context,
                                           heddle_deadline deadline, heddle_stop_token stop, int *status);
bool heddle_condition_wait_predicate_for(heddle_condition *condition, heddle_mutex *mutex,
                                         heddle_predicate predicate, void *context, int64_t nanoseconds,
                                         heddle_stop_token stop, int *status);
bool heddle_condition_wait_any_predicate(heddle_condition *condition, heddle_lockable lock,
                                         heddle_predicate predicate, void *context);
bool heddle_condition_wait_any_predicate_until(heddle_condition *condition, heddle_lockable lock,
                                               heddle_predicate predicate, void *context,
                                               heddle_deadline deadline, heddle_stop_token stop, int *status);
bool heddle_condition_wait_any_predicate_for(heddle_condition *condition, heddle_lockable lock,
                                             heddle_predicate predicate, void *context, int64_t nanoseconds,
                                             heddle_stop_token stop, int *status);
bool heddle_condition_notify_first(heddle_condition *condition);
bool heddle_condition_notify_one(heddle_condition *condition);
unsigned heddle_condition_notify_all(heddle_condition *condition);
int heddle_condition_notify_all_at_thread_exit(heddle_condition *condition, heddle_mutex *mutex);
heddle_deadline heddle_deadline_never(void);
#undef heddle_deadline_at // which is also a macro
heddle_deadline heddle_deadline_at(heddle_clock clock, struct timespec time);
heddle_deadline heddle_deadline_after(int64_t nanoseconds);
heddle_event heddle_event_transmit(heddle_channel *channel, void *message);
heddle_event heddle_event_receive(heddle_channel *channel);
heddle_event heddle_event_receive_if(heddle_channel *channel, bool (*accepts)(void *message, void *context),
                                     void *context);
heddle_event heddle_event_choose(const heddle_event *events, size_t count);
heddle_event heddle_event_guard(heddle_event (*function)(void *context), void *context);
heddle_event heddle_event_wrap(const heddle_event *event, void *(*function)(void *result, void *context),
                               void *context);
heddle_event heddle_event_wrapabort(void *(*function)(void *context), void *context,
                                    const heddle_event *event);
heddle_event heddle_event_always(void *result);
heddle_event heddle_event_never(void);
heddle_event heddle_event_timeout(heddle_deadline deadline);
heddle_event heddle_event_timeout_after(int64_t nanoseconds);
int heddle_event_sync(const heddle_event *event, void **result);
int heddle_event_try_sync(const heddle_event *event, void **result);
int heddle_event_sync_until(const heddle_event *event, void **result, heddle_deadline deadline,
                            heddle_stop_token stop);
int heddle_latch_init(heddle_latch *latch, unsigned parties);
int heddle_latch_destroy(heddle_latch *latch);
int heddle_latch_wait(heddle_latch *latch);
int heddle_latch_try_wait(heddle_latch *latch);
int heddle_latch_wait_until(heddle_latch *latch, heddle_deadline deadline, heddle_stop_token stop);
int heddle_latch_arrive(heddle_latch *latch);
int heddle_latch_await(heddle_latch *latch);
int heddle_latch_try_await(heddle_latch *latch);
int heddle_latch_await_until(heddle_latch *latch, heddle_deadline deadline, heddle_stop_token stop);
int heddle_mutex_init(heddle_mutex *mutex);
int heddle_mutex_destroy(heddle_mutex *mutex);
int heddle_mutex_lock(heddle_mutex *mutex);
int heddle_mutex_try_lock(heddle_mutex *mutex);
int heddle_mutex_lock_until(heddle_mutex *mutex, heddle_deadline deadline, heddle_stop_token stop);
int heddle_mutex_unlock(heddle_mutex *mutex);
int heddle_mvar_init(heddle_mvar *mvar);
int heddle_mvar_init_full(heddle_mvar *mvar, void *value);
int heddle_mvar_destroy(heddle_mvar *mvar);
int heddle_mvar_put(heddle_mvar *mvar, void *value);
int heddle_mvar_try_put(heddle_mvar *mvar, void *value);
int heddle_mvar_put_until(heddle_mvar *mvar, void *value, heddle_deadline deadline, heddle_stop_token stop);
int heddle_mvar_take(heddle_mvar *mvar, void **value);
int heddle_mvar_try_take(heddle_mvar *mvar, void **value);
int heddle_mvar_take_until(heddle_mvar *mvar, void **value, heddle_deadline deadline, heddle_stop_token stop);
int heddle_pairing_init(heddle_pairing *pairing);
int heddle_pairing_init_exclusive(heddle_pairing *pairing);
int heddle_pairing_destroy(heddle_pairing *pairing);
int heddle_pairing_join(heddle_pairing *pairing, heddle_role role, void *message, void **received);
int heddle_pairing_try_join(heddle_pairing *pairing, heddle_role role, void *message, void **received);
int heddle_pairing_join_until(heddle_pairing *pairing, heddle_role role, void *message, void **received,
                              heddle_deadline deadline, heddle_stop_token stop);
int heddle_pairing_finish(heddle_pairing *pairing, heddle_role role);
heddle_pattern heddle_pattern_value(intptr_t value);
heddle_pattern heddle_pattern_wildcard(void);
int heddle_pattern_tuple(heddle_pattern *tuple, const heddle_pattern *items, size_t count);
int heddle_queue_init(heddle_queue *queue, size_t capacity);
int heddle_queue_destroy(heddle_queue *queue);
int heddle_queue_put(heddle_queue *queue, void *item);
int heddle_queue_try_put(heddle_queue *queue, void *item);
int heddle_queue_put_until(heddle_queue *queue, void *item, heddle_deadline deadline, heddle_stop_token stop);
int heddle_queue_take(heddle_queue *queue, void **item);
int heddle_queue_try_take(heddle_queue *queue, void **item);
int heddle_queue_take_until(heddle_queue *queue, void **item, heddle_deadline deadline,
                            heddle_stop_token stop);
int heddle_queue_close(heddle_queue *queue);
int heddle_rendezvous_init(heddle_rendezvous *rendezvous, unsigned parties);
int heddle_rendezvous_destroy(heddle_rendezvous *rendezvous);
int heddle_rendezvous_meet(heddle_rendezvous *rendezvous, const heddle_request *request,
                           heddle_pattern *value);
int heddle_rendezvous_try_meet(heddle_rendezvous *rendezvous, const heddle_request *request,
                               heddle_pattern *value);
int heddle_rendezvous_meet_until(heddle_rendezvous *rendezvous, const heddle_request *request,
                                 heddle_pattern *value, heddle_deadline deadline, heddle_stop_token stop);
int heddle_semaphore_init(heddle_semaphore *semaphore, unsigned permits);
int heddle_semaphore_init_fair(heddle_semaphore *semaphore, unsigned permits);
int heddle_semaphore_destroy(heddle_semaphore *semaphore);
int heddle_semaphore_wait(heddle_semaphore *semaphore);
int heddle_semaphore_try_wait(heddle_semaphore *semaphore);
int heddle_semaphore_wait_until(heddle_semaphore *semaphore, heddle_deadline deadline,
                                heddle_stop_token stop);
int heddle_semaphore_post(heddle_semaphore *semaphore);
int heddle_semaphore_post_many(heddle_semaphore *semaphore, unsigned permits);
int heddle_stop_source_init(heddle_stop_source *source);
int heddle_stop_source_destroy(heddle_stop_source *source);
heddle_stop_token heddle_stop_source_token(heddle_stop_source *source);
bool heddle_stop_request(heddle_stop_source *source);
bool heddle_stop_requested(heddle_stop_token token);
int heddle_stop_callback_register(heddle_stop_callback *callback, heddle_stop_token token,
                                  void (*function)(void *context), void *context);
bool heddle_stop_callback_unregister(heddle_stop_callback *callback);
