// Endings that one thread brings about: an assertion, a crash, an exit status, a misuse, or something that
// heddle cannot control.
#include "explain/story.h"
#include "support/wording.h"

#include <inttypes.h>
#include <string.h>

enum { NULL_PAGE_END = 4096 };

static const char *fault_action(struct traced_run *run) {
    switch (run->outcome.ending) {
    case END_ASSERTION:
    case END_USE_AFTER_FREE:
    case END_MEMORY_ERROR: return "fails";
    case END_CRASH: return "crashes";
    case END_EXIT_STATUS: return "exits";
    case END_MISUSE: return "breaks the rule";
    case END_STALLED: return "makes no step";
    default: return "stops here";
    }
}

static const char *unexplained_fault(struct traced_run *run) {
    int code = run->outcome.code;
    switch (run->outcome.ending) {
    case END_ASSERTION: return "the program aborted";
    case END_CRASH: return pool_format(run->pool, "signal %d (%s)", code, strsignal(code));
    case END_EXIT_STATUS: return pool_format(run->pool, "the program ended with status %d", code);
    case END_MISUSE: return "a precondition was broken";
    case END_STALLED: return "a thread made no step for too long";
    default: return "the run ended where heddle could not follow it";
    }
}

static void tell_misused_object(struct story *story, const struct event *fault) {
    struct traced_run *run = story->run;
    const struct event *hold = hold_of(run, fault->other, fault->object);
    const struct event *last = run_thread(run, fault->other)->last_step;
    if (hold)
        story_quote(story, hold, pool_format(run->pool, "holds %s", object_phrase(run, hold)), "since here");
    else if (last && fault->other != fault->thread && last->stack)
        story_quote(story, last, action_phrase(run, last), "its last step");
}

void name_failing_thread(struct story *story, uint32_t thread) {
    struct traced_run *run = story->run;
    const char *named = pool_format(run->pool, " in %s", thread_tag(run, thread));
    size_t length = strlen(story->headline) - (ends_with(story->headline, named) ? strlen(named) : 0);
    story->headline =
        pool_format(run->pool, "%.*s in %s", (int)length, story->headline, thread_title(run, thread));
}

void tell_fault(struct story *story) {
    struct traced_run *run = story->run;
    uint32_t ending = run->outcome.ending;
    story->headline = story_message(story, unexplained_fault(run));
    const struct event *fault = next_event(run, NULL, EVENT_FAULT);
    if (!fault) return;
    if ((ending == END_CRASH || ending == END_ASSERTION) && fault->thread != NO_THREAD)
        name_failing_thread(story, fault->thread);
    const struct event *step = run_thread(run, fault->thread)->last_step;
    bool at_step = ending == END_MISUSE && step && step->operation != OP_CALL &&
                   strcmp(place_label(run, step), place_label(run, fault)) == 0;
    const struct frame *call = event_place(run, fault)->call;
    const char *remark = call && ending != END_ASSERTION && ending != END_EXIT_STATUS && !at_step
                             ? pool_format(run->pool, "in %s", call->function)
                             : "";
    if (fault->stack)
        story_quote(story, fault, at_step ? action_phrase(run, step) : fault_action(run), remark);
    story_key(story, fault);
    story->needs_history = ending_is_finding(ending);
    if (ending == END_MISUSE) tell_misused_object(story, fault);
    if (ending == END_CRASH && fault->object && fault->object < NULL_PAGE_END)
        story_say(story, "The address was 0x%" PRIx64 ": a member or element of a null pointer.",
                  fault->object);
    tell_null_origin(story);
}
