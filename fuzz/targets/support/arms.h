// The arms of a choice, and a sync on them that checks its guards, wrappers, abort actions and nacks.
#ifndef HEDDLE_FUZZ_ARMS_H
#define HEDDLE_FUZZ_ARMS_H

#include "target.h"

enum action { NEVER, TRANSMIT, RECEIVE, RECEIVE_EVEN, PUT, TAKE, STOPPED, ALWAYS, TIMEOUT, DELAY };
enum { MAX_ARMS = IS_SMALL ? 2 : 6, CHANNEL_COUNT = 3 };

// A result is arm * MESSAGE_COUNT + one of these, or + the id of the sender.
enum { NO_MESSAGE = MAX_CALLS, CLOSED_MESSAGE, MESSAGE_COUNT };

struct arm {
    uint8_t action, channel;
    bool is_guarded, aborts, has_nack, handles_close, is_wrapped_again;
};

struct choice {
    struct arm arms[MAX_ARMS];
};

struct ports {
    heddle_channel channels[CHANNEL_COUNT];
    heddle_queue queue;
    heddle_stop_source source;
};

int result_of(int arm, void *message);
struct outcome sync_choice(struct ports *ports, int id, const struct choice *choice,
                           const struct limit *limit);

// -1 if there is none.
int committed_arm(const struct call *call);

// Once no thread can run: each abort action has run, and each nack has come, just if its arm lost.
void check_losers(const struct call *call, const struct choice *choice);

#endif
