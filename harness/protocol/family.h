// The processes of one run are its family, and each is a member. One of them has the turn, and the others
// wait for it, so that their threads are all under one schedule.
#ifndef HEDDLE_PROTOCOL_FAMILY_H
#define HEDDLE_PROTOCOL_FAMILY_H

#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>

// Tells a program that a member starts which member it is to be.
#define MEMBER_VARIABLE "HEDDLE_MEMBER"

enum {
    MAX_MEMBERS = 400,
    // A departure's ordinal counts from its member's number times this.
    ORDINALS_PER_MEMBER = 10000000,
};

enum member_state {
    MEMBER_GONE,
    MEMBER_STARTING, // its program has not reached heddle's runtime yet
    MEMBER_LIVE,
    MEMBER_LEAVING, // it has given up the turn for good, and is about to end
    MEMBER_OUTSIDE, // it has become a program that heddle does not follow
};

// How a member stands when it gives up the turn.
struct stance {
    int64_t deadline;     // its next one, on the family's clock
    uint8_t reach;        // who could end one of its waits
    bool is_busy;         // it has threads that can run
    bool awaits_others;   // a thread waits or polls for something that another process can do
    bool waits_for_child; // by a call of the wait family
    bool has_handlers, has_outsiders;
};

// A process, from its fork or exec to its next exec or its end. The first is number 0.
struct member {
    _Atomic int32_t pid;
    uint16_t starter; // the member that started its process
    uint8_t state;
    uint8_t image; // 0 for the worker's program, else 1 + its index among the channel's `images`
    bool is_forked, is_stopped;
    bool has_failed;        // it or a descendant, so that its own giving up says nothing new
    bool is_heard;          // somebody has asked how it ended
    uint32_t touched_among; // the count of members when it last used shared memory
    uint64_t looked_at;     // the family's `activity` when it last found nothing to do
    int64_t idle_since;
    // Where the last program that is no launcher started it or its ancestor.
    uint8_t origin_image;
    uint64_t origin[8];
    struct stance stance;
};

// What goes round with the turn.
struct relay {
    uint32_t choices, spurious_left, faults_left;
    int64_t time;
    uint64_t steps, fingerprint;
};

struct family {
    _Atomic uint32_t turn; // a futex: see base/turns.c
    uint32_t count;        // 0 until the run starts a process
    uint64_t activity;     // it grows whenever a member may have done something
    struct relay relay;
    bool has_had_outsiders, has_clock_start;
    int64_t clock_fraction;
    uint32_t semaphore_owner; // 1 + the member that has named semaphores
    struct member members[MAX_MEMBERS];
};

#endif
