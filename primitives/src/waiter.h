// One blocked call. It lives on the caller's stack and sleeps on a word of its own, so a woken thread has no
// need of the object that it waited on.
#ifndef HEDDLE_WAITER_H
#define HEDDLE_WAITER_H

#include "lease.h"
#include "limit.h"
#include "platform.h"

// Bits of a waiter's state. Each is set at most once in a wait. A call that waits again clears all but
// STOPPED.
enum {
    WAITER_SLEEPING = 1, // by the waiter, before it sleeps: whoever sets STOPPED or WOKEN must wake it
    WAITER_STOPPED = 2,  // by a stop request, which holds the source's lock
    WAITER_LEAVING = 4,  // by the waiter: it gave up and, unless already CLAIMED, takes the object's lock
    WAITER_CLAIMED = 8,  // by the thread that decides the outcome. If that is another one, WOKEN will follow
    WAITER_WOKEN = 16,   // by the waker, as its last access: the waiter may return
};

struct heddle_waiter {
    struct heddle_link link;
    uint32_t state;
    int status;         // what the call returns when it is served: 0, unless its server sets it
    bool can_leave;     // something other than being served can end the wait
    bool has_spun;      // before it queued, so it goes straight to sleep
    bool interruptible; // see heddle_platform_sleep
    bool comes_back;    // once served it enters the monitor again, so it becomes a visitor
    bool goes_first;    // it joins the front of the list
    bool served;        // guarded by the object's lock
    bool has_waited, has_token;
    enum heddle_action action;
    const void *object;
    struct heddle_waiter *next_served;
    void *message;                                // handed over in either direction
    void (*undo)(struct heddle_monitor *monitor); // if not NULL, called inside the monitor when it gives up
    struct heddle_lease token;                    // on its stop source
};

// Returns 0 once the waiter is WOKEN, or else why it stopped waiting: ETIMEDOUT, ECANCELED or EINTR.
int heddle_waiter_sleep(struct heddle_waiter *waiter, const heddle_deadline *deadline);

// For a waiter that somebody has claimed: no deadline or stop ends this sleep.
void heddle_waiter_sleep_until_woken(struct heddle_waiter *waiter);

// Sets WOKEN or STOPPED, and publishes what the caller wrote.
void heddle_waiter_signal(struct heddle_waiter *waiter, uint32_t bit);

// Until the lease `waiter->token` ends, a request on `token` (which may be NULL) sets STOPPED. It comes
// before other threads can see that the call is blocked, so that they may then destroy the source. A second
// call does nothing.
void heddle_stop_attach(heddle_stop_token token, struct heddle_waiter *waiter);

static inline bool heddle_waiter_is_stopped(struct heddle_waiter *waiter) {
    if (!waiter->has_token || !(__atomic_load_n(&waiter->state, __ATOMIC_ACQUIRE) & WAITER_STOPPED))
        return false;
    heddle_note_acquired(&waiter->state);
    return true;
}

#endif
