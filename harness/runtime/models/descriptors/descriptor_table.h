// What the models of descriptors share. Descriptors are the kernel's own. A call that would block is tried
// without blocking, and the thread sleeps in the scheduler until the kernel says that the descriptor is
// ready.
#ifndef HEDDLE_MODELS_DESCRIPTORS_DESCRIPTOR_TABLE_H
#define HEDDLE_MODELS_DESCRIPTORS_DESCRIPTOR_TABLE_H

#include "models/descriptors/outside.h"
#include "models/time/timers.h"

#include <sys/socket.h>
#include <sys/types.h>

enum descriptor_kind {
    DESCRIPTOR_FILE,    // never blocks
    DESCRIPTOR_RANDOM,  // /dev/urandom
    DESCRIPTOR_FOREIGN, // may block, and the run did not make it
    DESCRIPTOR_PIPE,    // or a socket pair, or an eventfd
    DESCRIPTOR_SOCKET,
    DESCRIPTOR_EPOLL,
    DESCRIPTOR_TIMER,
    DESCRIPTOR_SIGNALS,
};

struct interest {
    struct interest *next;
    int descriptor;
    uint64_t data;
};

// What a descriptor and its copies refer to.
struct description {
    enum descriptor_kind kind;
    uint32_t references;
    uint32_t children_before; // a child that was started after it may hold it too
    const struct thread *last_user;
    const void *object; // for steps and ordering; both ends of a pipe have the same
    union {
        struct timer timer;
        struct interest *interests;
        struct {
            uint64_t wanted;
            const struct thread *reader;
            bool is_readable;
        } signals;
    };
};

// These record a new descriptor and return it. A negative one, from a call that failed, is only returned.
int add_descriptor(int descriptor, enum descriptor_kind kind);
int add_copy(int original, int copy);
// As in the kernel, a call that is under way keeps its file open. This returns a copy for it that the program
// will not meet, or else the original.
int hold_descriptor(int original);
struct held_descriptor {
    int original;
    const int *held;
};
// Closes that copy, if there is one.
void let_go_of_descriptor(const struct held_descriptor *descriptor);
#define LET_GO_ON_RETURN(original, held)                                                                     \
    __attribute__((cleanup(let_go_of_descriptor), unused)) struct held_descriptor to_let_go = {original,     \
                                                                                               &(held)}
// A call has had its effect, and has yet to return. Other threads may run here, and may close the descriptor.
void linger_in_call(int *descriptor, uintptr_t code);
// The descriptor is about to be closed, so each thread that lingers on it gets a copy.
void hand_copy_to_lingerers(int descriptor);
// The number is closed, or about to be.
void drop_descriptor(int descriptor);
// Never NULL.
struct description *description_of(int descriptor);
// NULL, with errno set, if it is of another kind.
struct description *description_of_kind(int descriptor, enum descriptor_kind kind);
// NULL if the run has not used the descriptor, as it has none from `descriptor_limit` up.
struct description *known_description(int descriptor);
int descriptor_limit(void);
bool has_open_descriptors(void);
bool has_descriptor_of_kind(enum descriptor_kind kind);
// Whether it lacks O_NONBLOCK.
bool is_blocking(int descriptor);
enum reach reach_of(int descriptor);
// The running thread is about to see whether the descriptor is ready.
void look_at_descriptor(int descriptor);

// transfers.c
struct descriptor_call {
    int descriptor;
    bool sends, never_waits;
    uintptr_t code;
    // Makes the real call. With a `limit`, more bytes than that might block.
    ssize_t (*attempt)(const struct descriptor_call *call, int descriptor, size_t limit);
    bool has_begun; // some of its bytes have been moved, so any handler ends it
    int original;   // from then on: what `descriptor` is a held copy of
};

// One step, and as many attempts as it takes. Returns as the real call does.
ssize_t call_when_ready(const struct descriptor_call *call);

// short_transfers.c

enum framing {
    FRAMING_RECORDS, // datagrams, counters and the like, which move whole or not at all
    FRAMING_PIPE,    // bytes, of which a short run is written whole
    FRAMING_BYTES,
};
enum framing framing_of(int descriptor);
// For --faults short-io: returns `size` or less.
size_t shorten_perhaps(size_t size);
// Likewise: may replace the parts of `message` with fewer bytes of them.
void cut_short_perhaps(const struct descriptor_call *call, int flags, struct msghdr *message);

// sockets.c
enum reach reach_of_socket(int descriptor);
// The socket is about to be closed, or all of them are.
void retire_socket(int descriptor);
void retire_sockets(void);
// The run connects or sends to this socket address.
void note_destination(const void *address);

// timerfd.c
ssize_t read_expirations(int descriptor, void *buffer, size_t size);

// signals/signalfd.c
ssize_t read_signals(struct description *description, void *buffer, size_t size);

// descriptor_calls.c
bool is_random_device(const char *path);

#endif
