// The other side of <heddle/harness.h>.
#include "models/harness_hooks.h"

#include "memory/weak.h"
#include "models/model.h"

#include <stdio.h>

// The linker gathers the names of the program's goals between these.
extern const char __start_heddle_goals[] __attribute__((weak, visibility("hidden")));
extern const char __stop_heddle_goals[] __attribute__((weak, visibility("hidden")));

EXPORT unsigned heddle_harness_pick(unsigned count) {
    if (!self) return 0;
    note_room_for_choice();
    if (count <= MAX_OPTIONS) return choose(ACTION_PICK, count);
    uint64_t high = heddle_harness_pick((count - 1) / MAX_OPTIONS + 1) * (uint64_t)MAX_OPTIONS;
    return (unsigned)(high + choose(ACTION_PICK, (uint32_t)LESSER(count - high, (uint64_t)MAX_OPTIONS)));
}

EXPORT void heddle_harness_point(void) {
    if (!self) return;
    describe_plain_step();
    step(OP_POINT, NULL, HERE);
}

EXPORT void heddle_harness_order_by_steps(void) { keep_order_of_steps(); }

EXPORT __attribute__((format(printf, 1, 0))) void heddle_harness_note(const char *format, va_list arguments) {
    if (!self || !run->is_tracing) return;
    char text[MESSAGE_SIZE];
    LIBC(vsnprintf)(text, sizeof text, format, arguments);
    trace_event((struct event){.kind = EVENT_NOTE, .other = NO_THREAD, .text = trace_text(text)}, true);
}

static struct goal *goal_named(const char *name) {
    struct status *status = &channel->status;
    for (uint32_t index = 0; index < LESSER(status->goal_count, (uint32_t)MAX_GOALS); index++)
        if (strncmp(status->goals[index].name, name, sizeof status->goals->name - 1) == 0)
            return &status->goals[index];
    if (status->goal_count >= MAX_GOALS) return NULL;
    struct goal *goal = &status->goals[status->goal_count++];
    format_into(goal->name, sizeof goal->name, "%s", name);
    return goal;
}

void list_goals(void) {
    for (const char *name = __start_heddle_goals; name < __stop_heddle_goals; name += strlen(name) + 1)
        if (*name) goal_named(name);
}

EXPORT void heddle_harness_reach(const char *name) {
    static const char *reached[256];
    const char **known = &reached[mix(0, (uintptr_t)name) >> 56];
    if (!self || *known == name || run->is_probing) return;
    *known = name;
    struct goal *goal = goal_named(name);
    if (goal) goal->reached = true;
}
