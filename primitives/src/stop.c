// Stop sources and their callbacks. Lock order: a thread may enter a stop source's monitor from inside
// another one, never the reverse.
#include "monitor.h"
#include "platform.h"

#include <heddle/stop.h>

int heddle_stop_source_init(heddle_stop_source *source) {
    *source = (heddle_stop_source)HEDDLE_STOP_SOURCE_INIT;
    return 0;
}

int heddle_stop_source_destroy(heddle_stop_source *source) {
    heddle_monitor_enter(&source->monitor);
    return heddle_monitor_retire(&source->monitor, source->callbacks.first && !source->requested);
}

heddle_stop_token heddle_stop_source_token(heddle_stop_source *source) { return source; }

void heddle_stop_attach(heddle_stop_token token, struct heddle_waiter *waiter) {
    if (!token) return;
    waiter->holder.waiter = waiter;
    heddle_monitor_enter(&token->monitor);
    heddle_list_append(&token->holders, &waiter->holder.link);
    token->monitor.visitors++;
    if (token->requested) heddle_waiter_signal(waiter, WAITER_STOPPED);
    heddle_monitor_leave(&token->monitor);
}

void heddle_stop_detach(heddle_stop_token token, struct heddle_waiter *waiter) {
    if (!token) return;
    heddle_monitor_enter(&token->monitor);
    heddle_list_remove(&token->holders, &waiter->holder.link);
    heddle_monitor_end_visit(&token->monitor);
    heddle_monitor_leave(&token->monitor);
}

// Each runs outside the monitor, and is not touched afterwards because it may have freed itself.
static void run_callbacks(heddle_stop_source *source) {
    source->requester = pthread_self();
    source->monitor.visitors++;
    while (source->callbacks.first) {
        heddle_stop_callback *callback = (heddle_stop_callback *)source->callbacks.first;
        heddle_list_remove(&source->callbacks, &callback->link);
        callback->pending = false;
        source->running = callback;
        heddle_monitor_leave(&source->monitor);
        callback->function(callback->context);
        heddle_monitor_enter(&source->monitor);
        source->running = NULL;
        heddle_monitor_serve_all(&source->monitor, &source->unregistering, 0);
    }
    heddle_monitor_end_visit(&source->monitor);
}

bool heddle_stop_request(heddle_stop_source *source) {
    heddle_monitor_enter(&source->monitor);
    bool first = !source->requested;
    if (first) {
        heddle_note_releasing(&source->requested);
        __atomic_store_n(&source->requested, true, __ATOMIC_SEQ_CST);
        // The holders stay alive: each detaches, inside this monitor, before it returns.
        for (struct heddle_link *link = source->holders.first; link; link = link->next)
            heddle_waiter_signal(((struct heddle_holder *)link)->waiter, WAITER_STOPPED);
        run_callbacks(source);
    }
    heddle_monitor_leave(&source->monitor);
    return first;
}

bool heddle_stop_requested(heddle_stop_token token) {
    if (!token || !__atomic_load_n(&token->requested, __ATOMIC_SEQ_CST)) return false;
    heddle_note_acquired(&token->requested);
    return true;
}

int heddle_stop_callback_register(heddle_stop_callback *callback, heddle_stop_token token,
                                  void (*function)(void *context), void *context) {
    if (!function) return EINVAL;
    *callback =
        (heddle_stop_callback){.source = token, .function = function, .context = context, .pending = true};
    if (!token) return 0;
    heddle_monitor_enter(&token->monitor);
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
    heddle_monitor_enter(&source->monitor);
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
