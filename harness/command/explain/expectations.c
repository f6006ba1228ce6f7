// Endings that a test has told of in its output, and the name of the test that a failure belongs to.
#include "explain/phrases.h"
#include "explain/story.h"
#include "support/files.h"

enum { LONGEST_HEADLINE = 300, STEPS_SEARCHED = 1000 };

static bool is_in_file(const struct frame *frame, const char *file) {
    return frame->file && strcmp(base_name(frame->file), base_name(file)) == 0;
}

// The framework names the file as the compiler was given it, and the debug information knows where that is.
static const char *whole_path(struct traced_run *run, const char *file) {
    size_t left = STEPS_SEARCHED;
    FOR_EACH_EVENT_BEFORE (event, run, run->end) {
        const struct place *place = event_place(run, event);
        for (size_t i = 0; i < place->count; i++)
            if (is_in_file(place->frames[i], file)) return place->frames[i]->file;
        if (!--left) break;
    }
    return file;
}

// The stack from the failed check outwards. Some frameworks print only once the test has been left.
static const struct place *place_of_check(struct traced_run *run, const struct place *printed_at) {
    const struct failed_check *check = &run->check;
    struct place *place = pool_allocate(run->pool, 1, sizeof *place);
    struct frame *frame = pool_allocate(run->pool, 1, sizeof *frame);
    size_t first = 0;
    while (first < printed_at->count && !is_in_file(printed_at->frames[first], check->file)) first++;
    // The frame of a main that only runs the tests is not the check's.
    bool is_on_stack = first < printed_at->count &&
                       (printed_at->frames[first]->line + 8 >= check->line &&
                        printed_at->frames[first]->line <= check->line + 8) &&
                       strcmp(printed_at->frames[first]->function, "main") != 0;
    *frame = (struct frame){
        is_on_stack ? printed_at->frames[first]->function : "",
        printable(run->pool, pool_format(run->pool, "%s:%u", base_name(check->file), check->line)),
        whole_path(run, check->file), check->line, .owner = OWNER_SOURCE};
    place->frames = pool_allocate(run->pool, printed_at->count + 1, sizeof(const struct frame *));
    place->frames[place->count++] = place->user = frame;
    for (size_t i = first + 1; is_on_stack && i < printed_at->count && printed_at->frames[i]->file &&
                               is_in_file(printed_at->frames[i], check->file) &&
                               strcmp(printed_at->frames[i]->function, "main") != 0;
         i++)
        place->frames[place->count++] = printed_at->frames[i];
    return place;
}

static const char *shortened(struct pool *pool, const char *text) {
    bool is_long = strlen(text) > LONGEST_HEADLINE;
    return printable(pool, pool_format(pool, "%.*s%s", LONGEST_HEADLINE, text, is_long ? "..." : ""));
}

static void tell_failed_check(struct story *story, struct event *fault) {
    struct traced_run *run = story->run;
    if (run->check.file) {
        const struct place *place = place_of_check(run, event_place(run, fault));
        fault->stack = UINT32_MAX;
        *pool_map_slot(&run->places, run->pool, fault->stack) = (void *)place;
    }
    const char *message = run->check.message;
    story->headline = pool_format(run->pool, "%s fails%s%s%s", story->test ? story->test : "a test",
                                  run->check.file ? at_place(run, fault) : "", *message ? ": " : "",
                                  shortened(run->pool, message));
    if (strlen(message) > LONGEST_HEADLINE) story_say(story, "%s", printable(run->pool, message));
    story->identity = story->test ? story->test : "";
    if (!run->check.file) return;
    story_quote(story, fault, "fails the expectation", "");
    story_key(story, fault);
}

static void tell_own_complaint(struct story *story, const struct event *fault) {
    struct traced_run *run = story->run;
    const char *line = run->output.lines[run->complaint];
    story->headline = pool_format(run->pool, "%s, after it printed `%s`",
                                  story_message(story, "the program failed"), shortened(run->pool, line));
    story_quote(story, fault, "prints that", "");
    story_key(story, fault);
    // One function may print it for many checks.
    const struct place *place = event_place(run, fault);
    size_t caller = 0;
    while (caller < place->count && place->frames[caller++] != place->user) continue;
    story->identity =
        pool_format(run->pool, "%s %llx",
                    caller < place->count && place->frames[caller]->file ? place->frames[caller]->label : "",
                    (unsigned long long)line_shape(line, strlen(line)));
}

bool tell_complaint(struct story *story) {
    struct traced_run *run = story->run;
    struct event *fault = (struct event *)next_event(run, NULL, EVENT_FAULT);
    if (run->complaint == run->output.count || !fault) return false;
    if (run->check.framework)
        tell_failed_check(story, fault);
    else
        tell_own_complaint(story, fault);
    story->needs_history = true;
    return true;
}

static const char *test_on_stacks(struct traced_run *run) {
    // The thread that runs the test may only be waiting for the one that fails.
    for (uint32_t thread = 0; thread < run->thread_count; thread++) {
        const struct event *event =
            run->threads[thread].stuck ? run->threads[thread].stuck : run->threads[thread].last_step;
        const struct event *fault = next_event(run, NULL, EVENT_FAULT);
        if (fault && fault->thread == thread) event = fault;
        const struct place *place = event && !run->threads[thread].finished ? event_place(run, event) : NULL;
        for (size_t i = place ? place->count : 0; i-- > 0;) {
            const char *name = test_at_frame(&run->output, &run->sources, place->frames[i]);
            if (name) return name;
        }
    }
    return NULL;
}

const char *name_of_test(struct traced_run *run) {
    const char *name = run->check.test;
    if (!name && !run->check.framework) name = test_on_stacks(run);
    // After the last test, a program that fails as a whole does not fail in that one.
    if (!name && (run->cause || run->outcome.ending != END_EXIT_STATUS))
        name = last_started_test(&run->output, run->complaint);
    return name ? printable(run->pool, name) : NULL;
}

void tell_process(struct story *story) {
    struct traced_run *run = story->run;
    if (run->fork)
        story_say(story, "This happens in a child process, which %s forked%s.",
                  thread_tag(run, run->fork->thread), at_place(run, run->fork));
    else if (run->member)
        story_say(story, "This happens in %s, which the program has started.",
                  printable(run->pool, run->program));
    if (story->test && !run->check.framework)
        story->headline = pool_format(run->pool, "%s (in the test %s)", story->headline, story->test);
}
