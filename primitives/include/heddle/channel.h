/* A channel with no buffer: a send meets a receive in another thread, the longest waiting one that fits.
   <heddle/event.h> has choice between channels.
   Ordering: the start of each of the two calls happens before the return of the other, and a close
   before every call that returns EPIPE. */
#ifndef HEDDLE_CHANNEL_H
#define HEDDLE_CHANNEL_H

#include <heddle/deadline.h>

HEDDLE_BEGIN_DECLARATIONS

typedef struct heddle_channel {
    struct heddle_monitor monitor;
    struct heddle_list transmits, receives;
    void *reserved;
    bool closed;
} heddle_channel;

#define HEDDLE_CHANNEL_INIT HEDDLE_ZERO_INIT

int heddle_channel_init(heddle_channel *channel);
int heddle_channel_destroy(heddle_channel *channel);

/* Every pending and later send and accept ends with EPIPE, in a choose too. EPIPE if it was closed already.
 */
int heddle_channel_close(heddle_channel *channel);

int heddle_channel_send(heddle_channel *channel, void *message);
int heddle_channel_try_send(heddle_channel *channel, void *message);
int heddle_channel_send_until(heddle_channel *channel, void *message, heddle_deadline deadline,
                              heddle_stop_token stop);

/* `message` may be NULL. */
int heddle_channel_accept(heddle_channel *channel, void **message);
int heddle_channel_try_accept(heddle_channel *channel, void **message);
int heddle_channel_accept_until(heddle_channel *channel, void **message, heddle_deadline deadline,
                                heddle_stop_token stop);

HEDDLE_END_DECLARATIONS

#endif
