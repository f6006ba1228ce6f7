// The calls that no order explains.
#include "explain/story.h"
#include "protocol/checker_calls.h"
#include "support/wording.h"

#include <inttypes.h>
#include <string.h>

static uint8_t start_of(const struct event *call) { return (uint8_t)(call->object >> CALL_STARTED_SHIFT); }
static uint8_t return_of(const struct event *call) { return (uint8_t)(call->object >> CALL_RETURNED_SHIFT); }

static const char *overlaps_of(struct traced_run *run, const struct event *call) {
    const char *numbers[MAX_CHECKED_CALLS];
    size_t count = 0, number = 0;
    for (const struct event *other = NULL;
         (other = next_event(run, other, EVENT_CALL)) && count < MAX_CHECKED_CALLS;) {
        number++;
        if (other != call && start_of(other) < return_of(call) && start_of(call) < return_of(other))
            numbers[count++] = pool_format(run->pool, "%zu", number);
    }
    return count ? pool_format(run->pool, "overlaps call%s %s", count > 1 ? "s" : "",
                               listed(run->pool, numbers, count))
                 : "";
}

void tell_calls(struct story *story) {
    struct traced_run *run = story->run;
    story->headline = story_message(story, "no order of the calls gives their results");
    size_t number = 0;
    bool has_overlap = false;
    for (const struct event *call = NULL; (call = next_event(run, call, EVENT_CALL));) {
        const char *overlaps = overlaps_of(run, call);
        has_overlap |= *overlaps != '\0';
        // The C++ form has one function for all lambdas.
        struct event *shown = memcpy(pool_allocate(run->pool, 1, sizeof *shown), call, sizeof *call);
        if (starts_with(place_label(run, call), "linearizable.hpp:")) shown->stack = 0;
        story_row(story, shown,
                  pool_format(run->pool, "call %zu: %s returns %" PRId64, ++number,
                              printable(run->pool, run->text + call->text), call->value),
                  overlaps);
    }
    const struct event *check = next_event(run, NULL, EVENT_FAULT);
    if (check) story_key(story, check);
    story_say(story,
              has_overlap
                  ? "Calls that overlap may take effect in any order. The others come in the order shown."
                  : "No two calls overlap, so the fault needs no interleaving.");
}
