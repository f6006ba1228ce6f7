// The life of a member of the family.
#include "models/processes/relatives.h"

#include "models/processes/memory_maps.h"
#include "models/signals/signals.h"
#include "models/time/clock.h"
#include "scheduler/blind_spots.h"

// A wait that runs out early in a child keeps the child's other threads waiting, which is no reason for a
// runner to lose patience. So the clock of a member that waits for others leaves that time out.
static int64_t hidden_time, lost_at_last_turn;

int64_t family_time(int64_t own_time) { return own_time == NO_DEADLINE ? own_time : own_time + hidden_time; }

static bool only_launches;

void note_launcher(bool is_one) {
    only_launches = is_one;
    if (own_member) channel->images[member_at(own_member)->image - 1].is_launcher = is_one;
}

bool is_launcher_here(void) { return only_launches; }

bool can_follow_child(void) {
    return !runs_by_itself() && !run->is_in_format_1 && member_count() < FOLLOWED_MEMBERS;
}

void note_status_heard(pid_t child) {
    FOR_EACH_MEMBER (member) member->is_heard |= member->pid == child;
}

// A switch between processes at an access is beyond this scheduler.
static void refuse_sharing_of_memory(void) {
    if (!has_used_shared_memory()) return;
    FOR_EACH_MEMBER (other)
        if (takes_turns(other) && other != member_at(own_member) && other->touched_among > own_member)
            end_run(END_UNSUPPORTED, "two processes use shared memory side by side, which is not modelled");
    member_at(own_member)->touched_among = member_count();
}

uint32_t add_member(bool is_child) {
    if (!member_count()) found_family();
    if (member_count() == MAX_MEMBERS)
        end_run(END_LIMIT, "a run started more than %d processes", MAX_MEMBERS);
    const struct member *me = member_at(own_member);
    refuse_sharing_of_memory();
    share_clock_start();
    uint32_t number = member_count();
    *member_at(number) = (struct member){.pid = is_child ? 0 : me->pid,
                                         .starter = is_child ? (uint16_t)own_member : me->starter,
                                         .state = MEMBER_STARTING,
                                         .image = me->image};
    if (only_launches) {
        member_at(number)->origin_image = me->origin_image;
        memcpy(member_at(number)->origin, me->origin, sizeof me->origin);
    } else {
        note_origin(member_at(number));
    }
    channel->family.count++;
    channel->family.activity++;
    return number;
}

static void hand_over(void) {
    fill_relay(&channel->family.relay);
    channel->family.relay.time = family_time(run->now);
    lost_at_last_turn = channel->delays.lost;
}

void prepare_to_pass_turn(void) {
    refuse_sharing_of_memory();
    hand_over();
}

void resume_after_turn(void) {
    if (member_at(own_member)->stance.awaits_others) hidden_time += channel->delays.lost - lost_at_last_turn;
    take_up_relay(&channel->family.relay);
    note_unseen_progress();
    advance_clock(channel->family.relay.time - hidden_time);
}

static uint32_t heir(void) {
    uint32_t root = 0;
    FOR_EACH_MEMBER (member) {
        if (!takes_turns(member)) continue;
        if (member->pid == member_at(member_at(own_member)->starter)->pid)
            return (uint32_t)(member - member_at(0));
        if (member->pid == member_at(0)->pid) root = (uint32_t)(member - member_at(0));
    }
    return root;
}

void step_aside(enum member_state state) {
    prepare_to_pass_turn();
    member_at(own_member)->state = (uint8_t)state;
    channel->family.activity++;
    offer_turn(heir());
}

void end_member(void) {
    struct outcome *outcome = &channel->outcome;
    if (ends_whole_run()) {
        dismiss_relatives();
        leave_process(0);
    }
    uint32_t ending = outcome->ending;
    int code = ending == END_ASSERTION ? SIGABRT : outcome->code;
    outcome->ending = END_NONE;
    step_aside(MEMBER_LEAVING);
    swap_self(NULL);
    if (ending == END_ASSERTION || ending == END_CRASH) take_real_default_action(code);
    leave_process(code);
}
