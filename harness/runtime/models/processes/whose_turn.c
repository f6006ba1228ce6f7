// Decides which process of a run goes on. A process keeps the turn until it has nothing to do. When none has,
// the turn goes to the one whose deadline is next or, failing that, to the one that is to be called stuck.
#include "base/system.h"
#include "models/descriptors/outside.h"
#include "models/processes/relatives.h"
#include "scheduler/blind_spots.h"

static bool is_other(const struct member *member) { return member != member_at(own_member); }
static bool can_take_turn(const struct member *member) { return takes_turns(member) && !member->is_stopped; }

static const struct member *next_to_look(void) {
    for (uint32_t distance = 1; distance < member_count(); distance++) {
        const struct member *member = member_at((own_member + distance) % member_count());
        if (takes_turns(member) && member->looked_at != channel->family.activity) return member;
    }
    return NULL;
}

static const struct member *next_to_wake(void) {
    const struct member *first = NULL;
    FOR_EACH_MEMBER (member)
        if (can_take_turn(member) && !member->stance.is_busy &&
            member->stance.deadline < (first ? first->stance.deadline : NO_DEADLINE))
            first = member;
    return first;
}

static bool is_hopeless(const struct member *member) {
    const struct stance *stance = &member->stance;
    return !stance->is_busy && stance->deadline == NO_DEADLINE && !stance->awaits_others &&
           !stance->has_outsiders;
}

// A runner would end such a child after its own timeout, and could only say that it took too long.
static const struct member *stuck_under_guard(const struct member *guard) {
    FOR_EACH_MEMBER (member)
        if (can_take_turn(member) && is_hopeless(member) && is_descendant(member, guard) &&
            guard->stance.deadline - member->idle_since >= LONG_DELAY &&
            (guard->stance.waits_for_child || (guard->stance.awaits_others && !member->stance.has_handlers)))
            return member;
    return NULL;
}

static const struct member *most_stuck(void) {
    const struct member *worst = member_at(own_member);
    int worst_rank = -1;
    FOR_EACH_MEMBER (member) {
        int rank = is_hopeless(member) ? 2 : !member->stance.waits_for_child;
        if (!can_take_turn(member) || rank < worst_rank) continue;
        worst = member;
        worst_rank = rank;
    }
    return worst;
}

static const struct member *next_member(void) {
    const struct member *next = next_to_look();
    if (next) return next;
    next = next_to_wake();
    // Time does not pass while a process works, unless all that it does is to poll for the sleeper.
    FOR_EACH_MEMBER (member)
        if (can_take_turn(member) && member->stance.is_busy &&
            !(next && member->stance.awaits_others && is_descendant(next, member)))
            return member;
    if (!next) return most_stuck();
    const struct member *stuck = stuck_under_guard(next);
    return stuck ? stuck : next;
}

static void take_stance(struct stance stance, bool has_worked) {
    struct member *me = member_at(own_member);
    channel->family.activity += has_worked;
    if (has_worked) me->idle_since = family_time(run->now);
    me->looked_at = channel->family.activity;
    me->stance = stance;
    me->stance.deadline = family_time(stance.deadline);
}

static bool pass_turn_to(const struct member *next) {
    if (!next || !is_other(next)) return false;
    prepare_to_pass_turn();
    offer_turn((uint32_t)(next - member_at(0)));
    if (!await_turn()) {
        // It may have had the time to say how the run ends.
        if (channel->outcome.ending != END_NONE) {
            dismiss_relatives();
            leave_process(0);
        }
        note_blind_spot(BLIND_CHILD, "");
    }
    resume_after_turn();
    return true;
}

bool let_relatives_run(struct stance stance, bool has_worked) {
    if (!has_relatives() || run->is_probing) return false;
    take_stance(stance, has_worked);
    return pass_turn_to(next_member());
}

void yield_to_relatives(struct stance stance) {
    if (!has_relatives() || run->is_probing) return;
    stance.is_busy = true;
    take_stance(stance, true);
    pass_turn_to(next_to_look());
}

bool is_beyond_help(void) {
    const struct member *me = member_at(own_member);
    return !is_root() && is_hopeless(me) && !me->stance.has_handlers;
}

bool have_relatives_outsiders(void) {
    bool has_any = false;
    FOR_EACH_MEMBER (member) {
        if (member->state == MEMBER_OUTSIDE && has_process_ended(member->pid, 0)) {
            member->state = MEMBER_GONE;
            channel->family.activity++;
        }
        has_any |= member->state == MEMBER_OUTSIDE ||
                   (takes_turns(member) && is_other(member) && member->stance.has_outsiders);
    }
    return has_any;
}

unsigned reach_of_relatives(void) {
    unsigned reach = REACH_INSIDE;
    FOR_EACH_MEMBER (member)
        if (takes_turns(member) && is_other(member) && member->stance.reach >= REACH_STRANGER)
            reach = GREATER(reach, (unsigned)member->stance.reach);
    return reach;
}

bool have_relatives_prospects(void) {
    FOR_EACH_MEMBER (member)
        if (can_take_turn(member) && is_descendant(member, member_at(own_member)) &&
            (member->stance.is_busy || member->stance.deadline != NO_DEADLINE))
            return true;
    return false;
}
