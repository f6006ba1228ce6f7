// Stop sources and their callbacks. The calls that hold the token are the monitor's leases. They attach from
// inside other monitors, but never from inside those that a choice takes together with this one.
#include "monitor.h"
#include "offer.h"

#include <heddle/stop.h>

int heddle_stop_source_init(heddle_stop_source *source) {
    *source = (heddle_stop_source)HEDDLE_STOP_SOURCE_INIT;
    return 0;
}

static void forget_waiters(struct heddle_monitor *monitor) {
    heddle_stop_source *source = (heddle_stop_source *)monitor;
    heddle_list_clear(&source->offers);
    heddle_list_clear(&source->unregistering);
    source->running = NULL;
}

static void enter(heddle_stop_source *source) {
    if (heddle_monitor_enter(&source->monitor)) forget_waiters(&source->monitor);
}

static void begin_call(heddle_stop_source *source) {
    heddle_platform_tell(HEDDLE_USES, source);
    enter(source);
}

int heddle_stop_source_destroy(heddle_stop_source *source) {
    begin_call(source);
    return heddle_monitor_retire(&source->monitor,
                                 source->parents > 0 || (source->callbacks.first && !source->requested));
}

heddle_stop_token heddle_stop_source_token(heddle_stop_source *source) { return source; }

void heddle_stop_attach(heddle_stop_token token, struct heddle_waiter *waiter) {
    if (!token || waiter->has_token) return;
    waiter->has_token = true;
    enter(token);
    heddle_lease_begin(&waiter->token, &token->monitor);
    if (token->requested) heddle_waiter_signal(waiter, WAITER_STOPPED);
    heddle_monitor_leave(&token->monitor);
}

static struct heddle_list *list_of(const heddle_event *event) {
    return &((heddle_stop_source *)event->as.port.monitor)->offers;
}

static bool is_ready(const heddle_event *event) {
    return ((heddle_stop_source *)event->as.port.monitor)->requested;
}

static int perform(const heddle_event *event, void **result) {
    (void)result;
    return is_ready(event) ? 0 : EAGAIN;
}

const struct heddle_port heddle_stop_port = {forget_waiters, list_of, is_ready, perform};

// Each runs outside the monitor, and is not touched afterwards because it may have freed itself.
static void run_callbacks(heddle_stop_source *source) {
    source->requester = pthread_self();
    heddle_monitor_begin_visit(&source->monitor);
    while (source->callbacks.first) {
        heddle_stop_callback *callback = (heddle_stop_callback *)source->callbacks.first;
        heddle_list_remove(&source->callbacks, &callback->link);
        callback->pending = false;
        source->running = callback;
        heddle_monitor_leave(&source->monitor);
        callback->function(callback->context);
        begin_call(source);
        source->running = NULL;
        heddle_monitor_serve_all(&source->monitor, &source->unregistering);
    }
    heddle_monitor_end_visit(&source->monitor);
}

bool heddle_stop_request(heddle_stop_source *source) {
    begin_call(source);
    bool first = !source->requested;
    if (first) {
        heddle_note_releasing(&source->requested);
        __atomic_store_n(&source->requested, true, __ATOMIC_SEQ_CST);
        heddle_offers_complete_all(&source->offers, 0); // first, so that a call with both gets its event
        // The holders stay alive: each lease ends inside this monitor, before its call returns.
        for (struct heddle_lease *lease = source->monitor.leases; lease; lease = lease->next)
            heddle_waiter_signal(HEDDLE_OWNER(lease, struct heddle_waiter, token), WAITER_STOPPED);
        run_callbacks(source);
    }
    heddle_monitor_leave(&source->monitor);
    return first;
}

bool heddle_stop_requested(heddle_stop_token token) {
    if (!token) return false;
    heddle_platform_tell(HEDDLE_LOOKS, token);
    if (!__atomic_load_n(&token->requested, __ATOMIC_SEQ_CST)) return false;
    heddle_note_acquired(&token->requested);
    return true;
}

int heddle_stop_callback_register(heddle_stop_callback *callback, heddle_stop_token token,
                                  void (*function)(void *context), void *context) {
    if (!function) return EINVAL;
    *callback =
        (heddle_stop_callback){.source = token, .function = function, .context = context, .pending = true};
    if (!token) return 0;
    begin_call(token);
    bool requested = token->requested;
    if (requested)
        callback->pending = false;
    else
        heddle_list_append(&token->callbacks, &callback->link);
    heddle_monitor_leave(&token->monitor);
    if (requested) function(context);
    return 0;
}

bool heddle_stop_callback_unregister(heddle_stop_callback *callback) {
    heddle_stop_source *source = callback->source;
    if (!source) return callback->pending;
    begin_call(source);
    if (source->running == callback && !pthread_equal(source->requester, pthread_self())) {
        struct heddle_waiter waiter = {0};
        heddle_monitor_wait(&source->monitor, &source->unregistering, &waiter, &heddle_no_limit);
        return false;
    }
    bool pending = callback->pending;
    if (pending) heddle_list_remove(&source->callbacks, &callback->link);
    callback->pending = false;
    heddle_monitor_leave(&source->monitor);
    return pending;
}

static void stop_child(void *child) { heddle_stop_request(child); }

static void count_parent(heddle_stop_source *child, bool is_new) {
    begin_call(child);
    child->parents = is_new ? child->parents + 1 : child->parents - 1;
    heddle_monitor_leave(&child->monitor);
}

int heddle_stop_link_init(heddle_stop_link *link, heddle_stop_token parent, heddle_stop_source *child) {
    if (!child) return EINVAL;
    count_parent(child, true);
    return heddle_stop_callback_register(&link->callback, parent, stop_child, child);
}

int heddle_stop_link_destroy(heddle_stop_link *link) {
    heddle_stop_source *child = link->callback.context;
    if (!child) return EINVAL;
    heddle_stop_callback_unregister(&link->callback);
    link->callback.context = NULL;
    count_parent(child, false);
    return 0;
}
