// Picks the process that failed, and the events that belong to it.
#include "explain/lineage.h"

#include "support/files.h"

static void read_cause(struct traced_run *run, const struct causes *causes) {
    struct cause *cause = pool_allocate(run->pool, 1, sizeof *cause);
    *cause = causes->list[causes->blamed - 1];
    run->cause = cause;
    run->member = cause->member;
    if (!is_complaint(cause->kind)) return;
    for (run->complaint = 0; run->complaint < run->output.count; run->complaint++)
        if (run->output.keys[run->complaint] == cause->key) break;
    if (run->complaint == run->output.count || cause->kind != CAUSE_CHECK ||
        !read_failed_check(&run->output, run->complaint, &run->check))
        run->check = (struct failed_check){0};
}

// The parent tells of its children's failures in the order in which they ended.
static void find_child_of_complaint(struct traced_run *run, const struct causes *causes) {
    size_t earlier = 0;
    for (size_t i = 0; i + 1 < causes->blamed; i++) earlier += causes->list[i].kind == CAUSE_CHECK;
    for (size_t i = 0; i < count_causes(causes); i++) {
        if (causes->list[i].kind != CAUSE_CHILD_STATUS) continue;
        run->member = causes->list[i].member;
        if (!earlier--) return;
    }
}

void choose_process(struct traced_run *run, const struct channel *channel, bool is_plain) {
    const struct causes *causes = &channel->causes;
    run->output = output_of_run(run->pool, channel);
    run->complaint = run->output.count;
    run->member = causes->member;
    bool is_blamed = causes->blamed && causes->blamed <= count_causes(causes);
    if (is_blamed && is_plain) run->outcome.ending = causes->plain_ending;
    if (is_blamed && !is_plain) read_cause(run, causes);
    if (run->check.framework && run->check.framework->is_told_by_parent) find_child_of_complaint(run, causes);
    if (run->member >= MAX_MEMBERS) run->member = 0;
    uint32_t image = run->member ? channel->family.members[run->member].image : 0;
    const struct status *status =
        image && image <= MAX_IMAGES ? &channel->images[image - 1].status : &channel->status;
    run->symbols = symbols_open(run->pool, status);
    run->program = base_name(pool_format(run->pool, "%.*s", PATH_SIZE, status->modules[0].path));
    // libtool's name for its copy of a program.
    if (starts_with(run->program, "lt-")) run->program += strlen("lt-");
}

void keep_lineage(struct traced_run *run, const struct channel *channel) {
    enum { NOT_KEPT = 0, ALL = MAX_MEMBERS };
    uint32_t kept_until[MAX_MEMBERS] = {0}; // by member: the fork after which it is another's story
    kept_until[run->member] = ALL;
    for (uint32_t child = run->member;
         channel->family.members[child].is_forked && channel->family.members[child].starter < child;) {
        kept_until[channel->family.members[child].starter] = child;
        child = channel->family.members[child].starter;
    }
    struct event *end = run->end;
    uint32_t current = 0;
    run->end = run->events;
    for (struct event *event = run->events; event < end; event++) {
        if (event->kind == EVENT_MEMBER) current = (uint32_t)((uint64_t)event->value % MAX_MEMBERS);
        if (event->kind == EVENT_MEMBER || kept_until[current] == NOT_KEPT) continue;
        bool is_cause = event->kind == EVENT_COMPLAINT && run->cause && event->object == run->cause->key;
        bool is_fork = event->kind == EVENT_FORK && event->value == kept_until[current];
        if ((event->kind == EVENT_FORK || event->kind == EVENT_COMPLAINT) && !is_cause && !is_fork) continue;
        if (is_cause)
            *event = (struct event){.kind = EVENT_FAULT,
                                    .thread = event->thread,
                                    .other = NO_THREAD,
                                    .stack = event->stack,
                                    .time = event->time};
        if (is_cause || is_fork) kept_until[current] = NOT_KEPT;
        *run->end++ = *event;
    }
}

void mark_threads_left_behind(struct traced_run *run) {
    FOR_EACH_EVENT (event, run)
        if (event->kind == EVENT_FORK) run->fork = event;
    if (!run->fork) return;
    FOR_EACH_EVENT_BEFORE (event, run, run->fork) {
        uint32_t thread = event->kind == EVENT_SPAWN ? event->other : event->thread;
        if (thread != NO_THREAD && thread != run->fork->thread && !run->threads[thread].finished)
            run->threads[thread].is_left_behind = true;
    }
}
