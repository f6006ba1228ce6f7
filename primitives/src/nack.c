// Negative acknowledgements.
#include "nack.h"

#include "monitor.h"
#include "offer.h"

#include <heddle/stop.h>
#include <stdlib.h>

struct heddle_nack {
    heddle_stop_source source;
    bool is_shared; // guarded by the source's monitor
};

struct heddle_nack *heddle_nack_make(heddle_event *event) {
    int saved = errno;
    struct heddle_nack *nack = malloc(sizeof *nack);
    errno = saved;
    if (!nack) return NULL;
    *nack = (struct heddle_nack){.is_shared = true};
    *event = heddle_event_stopped(&nack->source);
    event->context = nack; // which marks it as one
    return nack;
}

static void release(struct heddle_nack *nack) {
    heddle_monitor_begin_call(&nack->source.monitor, &nack->source.offers);
    bool is_last = !nack->is_shared;
    nack->is_shared = false;
    heddle_monitor_leave(&nack->source.monitor);
    if (is_last) free(nack);
}

void heddle_nack_conclude(struct heddle_nack *nack, bool has_lost) {
    if (has_lost) heddle_stop_request(&nack->source);
    release(nack);
}

int heddle_event_release_nack(heddle_event nack) {
    if (nack.kind != EVENT_STOPPED || !nack.context) return EINVAL;
    release(nack.context);
    return 0;
}
