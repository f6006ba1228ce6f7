// Making events. Their arguments are checked when they are synchronised.
#include "offer.h"

heddle_event heddle_event_transmit(heddle_channel *channel, void *message) {
    return (heddle_event){
        .kind = EVENT_TRANSMIT, .context = message, .as.port.monitor = (struct heddle_monitor *)channel};
}

heddle_event heddle_event_receive(heddle_channel *channel) {
    return heddle_event_receive_if(channel, NULL, NULL);
}

heddle_event heddle_event_receive_if(heddle_channel *channel, bool (*accepts)(void *message, void *context),
                                     void *context) {
    return (heddle_event){
        .kind = EVENT_RECEIVE, .context = context, .as.port = {(struct heddle_monitor *)channel, accepts}};
}

heddle_event heddle_event_put(heddle_queue *queue, void *item) {
    return (heddle_event){
        .kind = EVENT_PUT, .context = item, .as.port.monitor = (struct heddle_monitor *)queue};
}

heddle_event heddle_event_take(heddle_queue *queue) {
    return (heddle_event){.kind = EVENT_TAKE, .as.port.monitor = (struct heddle_monitor *)queue};
}

heddle_event heddle_event_stopped(heddle_stop_token token) {
    if (!token) return heddle_event_never();
    return (heddle_event){.kind = EVENT_STOPPED, .as.port.monitor = (struct heddle_monitor *)token};
}

heddle_event heddle_event_choose(const heddle_event *events, size_t count) {
    return (heddle_event){.kind = EVENT_CHOOSE, .as.inner = {.events = events, .count = count}};
}

heddle_event heddle_event_guard(heddle_event (*function)(void *context), void *context) {
    return (heddle_event){.kind = EVENT_GUARD, .context = context, .as.guard = function};
}

heddle_event heddle_event_with_nack(heddle_event (*function)(heddle_event nack, void *context),
                                    void *context) {
    return (heddle_event){.kind = EVENT_WITH_NACK, .context = context, .as.with_nack = function};
}

heddle_event heddle_event_wrapclosed(const heddle_event *event,
                                     void *(*function)(void *result, void *context), void *context) {
    return (heddle_event){
        .kind = EVENT_WRAPCLOSED, .context = context, .as.inner = {event, 1, function, NULL}};
}

heddle_event heddle_event_wrap(const heddle_event *event, void *(*function)(void *result, void *context),
                               void *context) {
    return (heddle_event){.kind = EVENT_WRAP, .context = context, .as.inner = {event, 1, function, NULL}};
}

heddle_event heddle_event_wrapabort(void *(*function)(void *context), void *context,
                                    const heddle_event *event) {
    return (heddle_event){
        .kind = EVENT_WRAPABORT, .context = context, .as.inner = {event, 1, NULL, function}};
}

heddle_event heddle_event_always(void *result) {
    return (heddle_event){.kind = EVENT_ALWAYS, .context = result};
}

heddle_event heddle_event_never(void) { return (heddle_event){.kind = EVENT_NEVER}; }

heddle_event heddle_event_timeout(heddle_deadline deadline) {
    if (deadline.clock == HEDDLE_CLOCK_NONE) return heddle_event_never();
    return (heddle_event){.kind = EVENT_TIMEOUT, .as.deadline = deadline};
}

heddle_event heddle_event_timeout_after(int64_t nanoseconds) {
    return (heddle_event){.kind = EVENT_DELAY, .as.delay = nanoseconds};
}
