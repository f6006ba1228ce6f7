// The runtime's link to the heddle command: the channel, and the rules that came through it.
#ifndef HEDDLE_BASE_COMMAND_LINK_H
#define HEDDLE_BASE_COMMAND_LINK_H

#include "base/common.h"
#include "protocol/channel.h"

// Only the functions below set these two. Who writes which part of the channel is told in channel.h.
extern struct channel *channel;
extern const struct rules *const rules;

// Where this program lists its modules, sites and blind spots: in the channel's `status` and `sight`, or in
// one of its `images` if another program of the run has started this one.
extern struct status *own_status;
extern struct sight *own_sight;
extern char channel_path[PATH_SIZE]; // empty without heddle

// Maps the channel that heddle has named, or ends the process with a message.
void link_to_command(const char *path);
// Makes a blank channel that no command reads. Forks of this process share it if `is_shared`.
void link_to_nobody(struct rules chosen, bool is_shared);

// Whether heddle started this process. It works before the C library is ready.
bool is_started_by_heddle(void);

// The program was started by somebody other than heddle, and makes one run as an ordinary process.
HOT bool runs_by_itself(void) { return !channel->settings.version; }

// Tells heddle that the run has not hung.
HOT void beat(void) {
    _Atomic uint64_t *heartbeat = &channel->status.heartbeat;
    atomic_store_explicit(heartbeat, atomic_load_explicit(heartbeat, memory_order_relaxed) + 1,
                          memory_order_relaxed);
}

#endif
