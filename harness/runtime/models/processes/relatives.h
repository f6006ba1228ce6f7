// The processes that heddle follows: when they get the turn, and how they begin and end. Each is a member of
// the run's family, and the other members are its relatives. The program's other children are outsiders,
// which run in real time.
#ifndef HEDDLE_MODELS_RELATIVES_H
#define HEDDLE_MODELS_RELATIVES_H

#include "base/turns.h"

#include <sys/types.h>

// relatives.c

// Whether all that this program does is to start others, as a shell does.
void note_launcher(bool is_one);
bool is_launcher_here(void);

// The rest of the room is for children that other threads are starting at that moment.
enum { FOLLOWED_MEMBERS = MAX_MEMBERS - 20 };
bool can_follow_child(void);
// Adds a member for a child that is about to be started, or for what this process is about to become.
uint32_t add_member(bool is_child);
// Hands over what the next member needs.
void prepare_to_pass_turn(void);
// Takes the run up again, also in a new member.
void resume_after_turn(void);
// Gives up the turn, and the state says why.
void step_aside(enum member_state state);
// For the carrier: ends this process as its outcome says.
_Noreturn void end_member(void);

// A parent has asked how this child ended.
void note_status_heard(pid_t child);

// whose_turn.c

// No thread can run. Returns false if no relative can do anything before this process's clock has moved, or
// it has been called stuck. `has_worked` says that it may have done something since it last asked.
bool let_relatives_run(struct stance stance, bool has_worked);
// Threads can run, but the relatives get a turn first.
void yield_to_relatives(struct stance stance);
// After let_relatives_run: whether this is a child whose threads wait for nothing that another process could
// do.
bool is_beyond_help(void);
// Whether another member has outsiders or is one, and how far the waits of the others reach.
bool have_relatives_outsiders(void);
unsigned reach_of_relatives(void);
// Whether one of them could still do something by itself.
bool have_relatives_prospects(void);
// From this process's clock to the family's.
int64_t family_time(int64_t own_time);

#endif
