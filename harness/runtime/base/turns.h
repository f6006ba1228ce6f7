// The turn among the processes of a run: see protocol/family.h.
#ifndef HEDDLE_BASE_TURNS_H
#define HEDDLE_BASE_TURNS_H

#include "base/command_link.h"

// The number of this process. It is 0 in a worker.
extern uint32_t own_member;

HOT struct member *member_at(uint32_t number) { return &channel->family.members[number % MAX_MEMBERS]; }
HOT uint32_t member_count(void) { return LESSER(channel->family.count, (uint32_t)MAX_MEMBERS); }
HOT bool has_relatives(void) { return UNLIKELY(channel->family.count > 1); }

// Whether this process is the one that the run began with. Its end is the end of the run.
HOT bool is_root(void) { return !own_member || member_at(own_member)->pid == member_at(0)->pid; }

HOT bool takes_turns(const struct member *member) {
    return member->state == MEMBER_STARTING || member->state == MEMBER_LIVE;
}

#define FOR_EACH_MEMBER(each)                                                                                \
    for (struct member * (each) = member_at(0); (each) < member_at(0) + member_count(); (each)++)

bool is_descendant(const struct member *member, const struct member *ancestor);
bool has_live_descendants(void);

// Makes this process member 0, with the turn.
void found_family(void);
// What MEMBER_VARIABLE is to hold for this member.
uint32_t ticket_for(uint32_t number);
// At the start of a program that a member has started. It returns with the turn.
void join_family(uint32_t ticket);

void offer_turn(uint32_t number);
// Ends the process if the run ends first. Returns false if the turn was taken from a member that had died
// with it.
bool await_turn(void);

// The run is over, so all who wait for the turn end.
void dismiss_relatives(void);
// The same for the worker, which also waits for them and kills those that stay.
void bury_relatives(void);

// Once it is true, the process has closed its files and its parent has been told.
bool has_process_ended(int32_t pid, int milliseconds);

#endif
