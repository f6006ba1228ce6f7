/* Stop requests. A token is the address of its source. A request wakes every call that holds the token,
   however the two race, runs the callbacks, and is never taken back.
   Ordering: the first request happens before its callbacks, before every call that returns ECANCELED for it,
   and before every heddle_stop_requested that returns true. */
#ifndef HEDDLE_STOP_H
#define HEDDLE_STOP_H

#include <heddle/base.h>
#include <pthread.h>

HEDDLE_BEGIN_DECLARATIONS

typedef struct heddle_stop_source {
    struct heddle_monitor monitor;
    struct heddle_list offers, callbacks, unregistering;
    size_t parents;
    void *reserved[2];
    struct heddle_stop_callback *running;
    pthread_t requester;
    bool requested;
} heddle_stop_source;

typedef struct heddle_stop_callback {
    struct heddle_link link;
    heddle_stop_source *source;
    void (*function)(void *context);
    void *context;
    bool pending;
} heddle_stop_callback;

typedef struct heddle_stop_link {
    heddle_stop_callback callback;
} heddle_stop_link;

#define HEDDLE_STOP_SOURCE_INIT HEDDLE_ZERO_INIT

int heddle_stop_source_init(heddle_stop_source *source);

/* EBUSY if a callback has yet to run, or if it is linked to a parent. Unlike the other objects, it waits for
   the calls that are blocked with its token or its event to wake, so request a stop first. A predicate wait
   that wakes and has to sleep again does so without the token. It also waits for a request in another thread
   to finish, so a callback must not call it. */
int heddle_stop_source_destroy(heddle_stop_source *source);

heddle_stop_token heddle_stop_source_token(heddle_stop_source *source);

/* True for the first request, which runs the callbacks in this thread, oldest first. */
bool heddle_stop_request(heddle_stop_source *source);
bool heddle_stop_requested(heddle_stop_token token);

/* Has `function` called once when a stop is requested: here and now, if it already was. */
int heddle_stop_callback_register(heddle_stop_callback *callback, heddle_stop_token token,
                                  void (*function)(void *context), void *context);

/* Afterwards the function is not running and never will, and `callback` may be freed. It waits for a call
   in another thread; a callback may unregister itself. True if the function was kept from running. The source
   must still exist. */
bool heddle_stop_callback_unregister(heddle_stop_callback *callback);

/* From now on a stop of `parent` stops `child` too: here and now, if it already was requested. The child is
   stopped by the time that the parent's first request returns. A source may have many parents and children.
 */
int heddle_stop_link_init(heddle_stop_link *link, heddle_stop_token parent, heddle_stop_source *child);

/* Afterwards the parent does not touch the child, and `link` may be freed. Both sources must still exist. */
int heddle_stop_link_destroy(heddle_stop_link *link);

HEDDLE_END_DECLARATIONS

#endif
