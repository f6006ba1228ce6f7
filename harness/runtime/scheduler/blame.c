// Notes the lines that a run prints and the children that fail in it, and blames one of them for its ending.
// See protocol/causes.h.
#include "base/system.h"
#include "base/turns.h"
#include "scheduler/scheduler_internal.h"

void causes_begin(void) {
    struct causes *causes = &channel->causes;
    memset(causes, 0, offsetof(struct causes, open_lines));
    causes->open_lines[0].size = causes->open_lines[1].size = 0;
}

static void mark_as_failed(void) {
    for (uint32_t number = own_member; number; number = LESSER(member_at(number)->starter, number - 1))
        member_at(number)->has_failed = true;
}

static struct cause *add_cause(enum cause_kind kind, uint64_t key, uint64_t signature) {
    struct causes *causes = &channel->causes;
    uint32_t index = LESSER(causes->count, MAX_CAUSES - 1U);
    causes->count = index + 1;
    causes->list[index] = (struct cause){.kind = (uint8_t)kind,
                                         .has_given_up = true,
                                         .member = own_member,
                                         .thread = self ? self->id : NO_THREAD,
                                         .key = key,
                                         .signature = signature,
                                         .step = run->steps + run->steps_of_relatives};
    return &causes->list[index];
}

#define FOR_EACH_CAUSE(each)                                                                                 \
    for (const struct cause *(each) = channel->causes.list;                                                  \
         (each) < channel->causes.list + count_causes(&channel->causes); (each)++)

static void complain(struct complaint complaint) {
    FOR_EACH_CAUSE (cause)
        if (cause->key == complaint.key) return;
    end_set_up();
    add_cause(complaint.kind, complaint.key, scramble(complaint.key));
    if (complaint.kind == CAUSE_CHECK) mark_as_failed();
    trace_event((struct event){.kind = EVENT_COMPLAINT, .other = NO_THREAD, .object = complaint.key}, true);
}

static void close_line(struct printed_line *line) {
    struct causes *causes = &channel->causes;
    const struct lore *lore = &channel->lore;
    line->size = LESSER(line->size, (uint32_t)LINE_SIZE);
    uint64_t key = line->key = scramble(mix(line->size ? line->key : 0, line_shape(line->text, line->size)));
    memcpy(&causes->lines[causes->line_count++ % MAX_LINES], line,
           offsetof(struct printed_line, text) + line->size);
    line->size = 0;
    causes->has_new_line |= !line_set_has(&lore->seen, key);
    for (uint32_t index = 0; index < LESSER(lore->complaint_count, (uint32_t)MAX_COMPLAINTS); index++)
        if (lore->complaints[index].key == key) complain(lore->complaints[index]);
}

void note_output(unsigned stream, const char *text, size_t size, uintptr_t code) {
    if (run->is_probing) return;
    struct printed_line *line = &channel->causes.open_lines[stream];
    for (const char *end = text + size; text < end; text++) {
        // One function may print the complaints of many checks, so its callers count too.
        if (!line->size) line->key = place_of(code);
        if (*text == '\n')
            close_line(line);
        else if (line->size < LINE_SIZE)
            line->text[line->size++] = *text;
    }
}

static bool is_new_failure(const struct cause *cause) { return !is_known_failure(cause->signature); }

bool has_failed_long_ago(void) {
    enum { STEPS_TO_PRINT = 1 << 14 };
    FOR_EACH_CAUSE (cause)
        if (cause->kind == CAUSE_CHECK && is_new_failure(cause) &&
            run->steps + run->steps_of_relatives > cause->step + STEPS_TO_PRINT)
            return true;
    return false;
}

bool ends_whole_run(void) {
    uint32_t ending = channel->outcome.ending;
    return is_root() || !(ending == END_PASSED || ending == END_CRASH || is_giving_up(ending));
}

static void note_failure_of_child(const struct outcome *outcome) {
    if (member_at(own_member)->has_failed && is_giving_up(outcome->ending)) return;
    uint64_t shape = line_shape(outcome->message, strlen(outcome->message));
    bool is_status = outcome->ending == END_EXIT_STATUS;
    struct cause *cause = add_cause(is_status ? CAUSE_CHILD_STATUS : CAUSE_CHILD_FAULT,
                                    scramble(mix(shape, is_status ? (uint64_t)outcome->code : 0)),
                                    mix(outcome->signature, is_status ? (uint64_t)outcome->code : 0));
    cause->ending = outcome->ending;
    cause->code = outcome->code;
    cause->has_given_up = channel->delays.has_given_up;
    memcpy(cause->message, outcome->message, sizeof cause->message);
    if (!is_status && !line_set_has(&channel->lore.harmless, cause->key)) mark_as_failed();
}

static bool could_explain(const struct cause *cause, uint32_t ending) {
    // Nobody can have expected a crash who never asked how the child ended.
    if (ending == END_PASSED) return cause->kind == CAUSE_CHILD_FAULT && !member_at(cause->member)->is_heard;
    if (cause->kind == CAUSE_LINE) return ending == END_EXIT_STATUS;
    if (cause->kind != CAUSE_CHECK)
        return is_giving_up(ending) && !line_set_has(&channel->lore.harmless, cause->key);
    return is_giving_up(ending) ||
           (is_new_failure(cause) && (ending_is_finding(ending) || channel->causes.is_cut));
}

static const struct cause *find_culprit(uint32_t ending) {
    const struct cause *best = NULL;
    FOR_EACH_CAUSE (cause) {
        if (!could_explain(cause, ending)) continue;
        bool is_better = !best || cause->kind > best->kind ||
                         (cause->kind == best->kind && is_new_failure(cause) && !is_new_failure(best));
        if (is_better) best = cause;
    }
    return best;
}

static void blame(const struct cause *cause, struct outcome *outcome) {
    channel->causes.blamed = (uint32_t)(cause - channel->causes.list) + 1;
    channel->delays.failing_thread = cause->thread;
    channel->delays.has_given_up = cause->has_given_up;
    outcome->signature = cause->signature;
    if (cause->kind == CAUSE_LINE) return;
    if (cause->kind == CAUSE_CHECK) {
        outcome->ending = END_ASSERTION;
        format_into(outcome->message, sizeof outcome->message, "an expectation failed");
    } else if (cause->kind == CAUSE_CHILD_STATUS) {
        char own[MESSAGE_SIZE];
        memcpy(own, outcome->message, sizeof own);
        format_into(outcome->message, sizeof outcome->message,
                    "a child process ended with status %d, and then %s", cause->code, own);
    } else {
        outcome->ending = cause->ending;
        outcome->code = cause->code;
        memcpy(outcome->message, cause->message, sizeof outcome->message);
    }
}

void weigh_causes(void) {
    struct causes *causes = &channel->causes;
    struct outcome *outcome = &channel->outcome;
    if (outcome->ending == END_WRONG_CARRIER || outcome->ending == END_ERROR) return;
    // A set-up that ends the run is not to be the snapshot.
    own_run.is_setting_up = false;
    for (size_t stream = 0; stream < COUNT_OF(causes->open_lines) && outcome->ending != END_PASSED; stream++)
        if (causes->open_lines[stream].size) close_line(&causes->open_lines[stream]);
    if (!ends_whole_run()) {
        if (outcome->ending != END_PASSED) note_failure_of_child(outcome);
        return;
    }
    causes->member = own_member;
    causes->plain_ending = outcome->ending;
    causes->plain_signature = outcome->signature;
    const struct cause *culprit = find_culprit(outcome->ending);
    if (culprit) blame(culprit, outcome);
}
