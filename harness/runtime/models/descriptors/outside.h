// Sleeps until something in the kernel is ready, and what to do when only another process can make it so.
#ifndef HEDDLE_MODELS_DESCRIPTORS_OUTSIDE_H
#define HEDDLE_MODELS_DESCRIPTORS_OUTSIDE_H

#include "scheduler/run.h"

#include <poll.h>

// Who could end a wait, from near to far.
enum reach {
    REACH_INSIDE,   // only the program's threads
    REACH_LOOPBACK, // the same, but the kernel may take a moment
    REACH_FAMILY,   // also the other processes that heddle follows
    REACH_STRANGER, // also a process that there is no sign of: time does not wait for it
    REACH_OUTSIDE,  // a child, a terminal or a peer: time passes for real
};

// A thread that sleeps until one of its descriptors, or a child, is ready.
struct watcher {
    struct wait wait; // its operation is OP_RECEIVE, OP_SEND, OP_POLL or OP_CHILD
    struct pollfd *entries;
    size_t count;
    int named; // the program's number for the first entry, which may be a copy by now
    bool (*is_ready)(const struct watcher *watcher); // in place of entries, for a child
    char name[32];
};

// Sleeps until the watcher is ready. Returns as sleep_interruptibly does.
int watch(struct watcher *watcher);
// Called before a look at what the watcher watches. If that is outside, a prompt answer is awaited here, so
// that the steps of the run do not depend on how fast another process is.
void await_prompt_answer(struct watcher *watcher);
// Wakes the watchers that have become ready, and returns whether there were any.
bool wake_ready_watchers(void);
// As in the kernel, whoever sleeps on a descriptor keeps its file open: its entry gets a copy.
void hand_copy_to_watchers(int descriptor);
// From now on, the scheduler looks for ready watchers before time jumps or the run is called stuck.
void keep_an_eye_outside(void);
// The other processes of the run get a turn, although this one could go on.
void give_way_to_relatives(void);
// So far this process has polled for nothing that another could do.
void forget_polls(void);
// The C library is about to use the stream's descriptor. It would wait in the kernel, and no relative could
// run.
void await_stream(int descriptor, bool sends, uintptr_t place);

#endif
