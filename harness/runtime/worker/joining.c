// A program that a member of a run has started goes on with that run, under the same strategy.
#include "base/system.h"
#include "carrier/carrier.h"
#include "guidance/feedback.h"
#include "models/processes/relatives.h"
#include "strategy/strategies.h"
#include "worker/worker.h"

#include <stdlib.h>

// One program keeps its place from run to run, and with it what the search has seen there.
static uint32_t find_image(void) {
    char path[PATH_SIZE] = "";
    system_call(SYS_readlink, "/proc/self/exe", path, sizeof path - 1);
    uint32_t count = LESSER(channel->image_count, MAX_IMAGES - 1U), index = 0;
    while (index < count && strcmp(channel->images[index].status.modules[0].path, path) != 0) index++;
    if (index == count) memset(channel->images[index].status.modules[0].path, 0, PATH_SIZE);
    channel->image_count = GREATER(channel->image_count, index + 1);
    return index;
}

void join_run_if_asked(void) {
    const char *ticket = LIBC(getenv)(MEMBER_VARIABLE);
    if (!ticket) return;
    join_family((uint32_t)LIBC(strtoul)(ticket, NULL, 10));
    LIBC(unsetenv)(MEMBER_VARIABLE);
    uint32_t index = find_image();
    member_at(own_member)->image = (uint8_t)(index + 1);
    own_status = &channel->images[index].status;
    own_sight = &channel->images[index].sight;
}

static void steer(void) {
    static struct input input;
    input = input_in_channel();
    follow_input(&input);
    feedback_join(&input);
}

static void prepare_searching_run(void) { begin_run(steer); }

void run_as_member(void) {
    carrier_run_once(channel->settings.mode == MODE_SERVE ? prepare_ordered_run : prepare_searching_run,
                     end_member);
}
