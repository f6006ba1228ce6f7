// The state of a run, from its beginning, and the coming and going of its threads.
#include "base/turns.h"
#include "scheduler/carrier_contract.h"
#include "scheduler/run_control.h"
#include "scheduler/scheduler_internal.h"

RUN_NOTES struct pace pace;
RUN_NOTES struct run own_run;
RUN_NOTES struct standing own_standing;
struct thread own_threads[THREAD_CEILING];
uint64_t own_runnable[SET_WORDS], own_spuriously_wakeable[SET_WORDS], own_timed[SET_WORDS];
__thread const struct thread *running_thread;

const struct run *const run = &own_run;
const struct standing *const standing = &own_standing;
const struct thread *const threads = own_threads;
const uint64_t *const runnable = own_runnable, *const spuriously_wakeable = own_spuriously_wakeable,
                      *const timed = own_timed;

// ThreadSanitizer takes two threads in one slot for one thread, so slots are used again only past the number
// of threads that it can tell apart anyway, and the longest free first.
enum { FRESH_SLOTS = 256 };
static uint16_t free_slots[THREAD_CEILING];
RUN_NOTES static uint32_t first_free, free_count;

// At the snapshot there is one thread, and so only the first word of each set is in use.
static uint64_t first_words[3];
static struct thread kept_main;

// Of its contexts, only those of the calls that it is in.
static size_t size_in_use(const struct thread *thread) {
    return offsetof(struct thread, contexts) +
           LESSER(thread->depth + 1, (uint32_t)CONTEXT_DEPTH) * sizeof *thread->contexts;
}

void keep_main_thread(void) {
    kept_main = threads[0];
    first_words[0] = runnable[0];
    first_words[1] = spuriously_wakeable[0];
    first_words[2] = timed[0];
}

void run_prepare(void) {
    own_standing = (struct standing){.set_words = 1,
                                     .spurious_left = rules->spurious,
                                     .faults_left = FAULTS_PER_RUN,
                                     .strategy = &default_strategy};
    pace.access_countdown = ACCESS_GAP;
    thread_add(0);
    keep_main_thread();
}

static void clear_sets(void) {
    for (uint32_t word = 0; word < standing->set_words; word++)
        own_runnable[word] = own_spuriously_wakeable[word] = own_timed[word] = 0;
}

void run_begin(void) {
    memcpy(own_threads, &kept_main, size_in_use(&kept_main));
    own_runnable[0] = first_words[0];
    own_spuriously_wakeable[0] = first_words[1];
    own_timed[0] = first_words[2];
    libraries_begin();
    if (UNLIKELY(own_member)) return;
    delays_begin();
    causes_begin();
    channel->family.count = 0;
    channel->spun_steps = 0;
    channel->recording.count = 0;
    channel->has_passed_race = false;
    channel->outcome.ending = END_NONE;
}

void run_review_watch(void) {
    pace.is_watched = run->is_tracing || run->is_counting || pace.is_observed || run->is_probing ||
                      run->is_doomed || fairness_is_forced || pace.is_spinning_on || rules->starvation ||
                      carrier_is_slow();
    pace.fast_until = 0;
}

static void begin_counting(struct thread *thread) {
    memset(thread->ordinals, 0, sizeof thread->ordinals);
    thread->accesses = (struct access_counts){0};
}

void run_record(bool with_trace) {
    own_run.is_counting = true;
    begin_counting(own_threads);
    own_run.is_tracing = with_trace;
    if (own_member) return;
    channel->taken.count = 0;
    trace_begin();
}

void run_in_format_1(void) { own_run.is_in_format_1 = true; }
void run_cut_at(uint64_t steps) { pace.cut_at = steps; }
void run_observe_closely(void) { pace.is_observed = true; }

void run_start(void) {
    channel->format = run->is_in_format_1 ? 1 : NEWEST_FORMAT;
    run_review_watch();
}

void use_strategy(const struct strategy *strategy) {
    own_standing.strategy = strategy;
    reconsider();
}

INLINED void consult_again_at(uint32_t choice) { pace.consult_at = choice; }
INLINED void consult_again_by(uint32_t choice) { pace.consult_at = LESSER(pace.consult_at, choice); }
void skip_sections(bool skips) { pace.skips_sections = skips; }

void look_outside_with(bool (*look)(bool may_block)) { pace.look_outside = look; }
bool is_looking_outside(void) { return pace.look_outside; }

INLINED const struct thread *swap_self(const struct thread *thread) {
    const struct thread *old = running_thread;
    running_thread = thread;
    return old;
}

INLINED void enter_context(uintptr_t site) {
    struct thread *me = self;
    uint32_t outer = me->contexts[me->depth++ % CONTEXT_DEPTH];
    me->contexts[me->depth % CONTEXT_DEPTH] = (uint32_t)(mix(outer, lasting(site)) >> 32);
}

INLINED void leave_context(void) { self->depth--; }

static uint32_t take_slot(void) {
    if (UNLIKELY(run->slot_count >= FRESH_SLOTS && free_count)) {
        free_count--;
        return free_slots[first_free++ % THREAD_CEILING];
    }
    if (UNLIKELY(run->slot_count == THREAD_CEILING))
        end_run(END_LIMIT, "more than %d threads were alive or not yet joined", THREAD_CEILING);
    if (UNLIKELY(run->slot_count == 64 * standing->set_words)) {
        UNDO_AFTER_RUN(clear_sets);
        own_standing.set_words *= 2;
        widen_queues(standing->set_words / 2);
    }
    return own_run.slot_count++;
}

void note_room_for_choice(void) {
    channel->has_had_choices = true;
    if (UNLIKELY(channel->stops_at_choice)) end_run(END_LIMIT, "the run has come to its first choice");
}

const struct thread *thread_add(uintptr_t routine) {
    if (UNLIKELY(run->live_count >= rules->max_threads))
        end_run(END_LIMIT, "more than %u threads were alive at once (--max-threads)", rules->max_threads);
    uint32_t slot = take_slot();
    struct thread *thread = &own_threads[slot];
    memset(thread, 0, offsetof(struct thread, contexts));
    thread->slot = slot;
    thread->id = own_run.thread_count++;
    thread->operation = OP_START;
    thread->object = thread;
    thread->place = thread->routine = routine;
    thread->deadline = NO_DEADLINE;
    thread->quantum_end = QUANTUM;
    thread->parent = self ? self->id : NO_THREAD;
    thread->in_the_way = NO_THREAD;
    thread->libraries = self ? self->libraries : 0;
    thread->unnoticed_time = self ? self->unnoticed_time : 0;
    thread->contexts[0] = 0;
    if (UNLIKELY(run->is_counting)) begin_counting(thread);
    own_run.live_count++;
    make_runnable(thread);
    if (self) trace_event((struct event){.kind = EVENT_SPAWN, .other = thread->id, .object = routine}, true);
    return thread;
}

void thread_finish(uintptr_t place) {
    struct thread *me = self;
    me->is_finished = true;
    own_run.live_count--;
    if (UNLIKELY(me->libraries)) pause_in_libraries();
    set_remove(own_runnable, me->slot);
    open_gate(me);
    trace_event((struct event){.kind = EVENT_FINISH, .other = NO_THREAD}, false);
    arrive(me, OP_FINISH, me, place);
    carrier_finish(me, pick_next(me));
}

const struct thread *thread_with_id(uint32_t id) {
    if (id < run->slot_count && threads[id].id == id) return &threads[id];
    for (uint32_t slot = 0; slot < run->slot_count; slot++)
        if (threads[slot].id == id) return &threads[slot];
    return NULL;
}

void thread_joined(const struct thread *thread) { own(thread)->is_joined_by_main = self->slot == 0; }

bool another_thread_can_run(void) {
    FOR_EACH_THREAD (thread, runnable)
        if (thread != self) return true;
    return false;
}

bool is_blocked(const struct thread *thread) { return !can_run(thread); }

void set_handler_depth(uint32_t depth) { self->handler_depth = depth; }

void ask_attention(const struct thread *thread, void (*attend)(void)) {
    pace.attend = attend;
    own(thread)->needs_attention = true;
}

void thread_forget(const struct thread *thread) {
    if (thread->slot == 0) return;
    free_slots[(first_free + free_count++) % THREAD_CEILING] = (uint16_t)thread->slot;
}

static uint32_t default_next(struct turn turn) {
    pace.consult_at = UINT32_MAX;
    return decide_to_run(turn.usual);
}

static uint32_t default_choose(enum action action, uint32_t count, const struct thread *const *waiters) {
    (void)action, (void)count, (void)waiters;
    return 0;
}

const struct strategy default_strategy = {.next = default_next, .choose = default_choose};

void run_lose_other_threads(void) {
    for (uint32_t slot = 0; slot < run->slot_count; slot++)
        own_threads[slot].is_finished |= slot != self->slot;
    clear_sets();
    make_runnable(self);
    own_standing.queues = (struct map){0};
    own_run.live_count = 1;
    free_count = 0;
    livelock_begin();
    hangs_begin();
}

void run_go_on_alone(void) {
    own_standing.spurious_left = own_standing.faults_left = 0;
    own_standing.strategy = &default_strategy;
    own_run.is_tracing = own_run.is_counting = pace.is_observed = own_run.is_probing = own_run.is_doomed =
        false;
    pace.is_spinning_on = false;
    run_review_watch();
    observe_nothing();
}

void fill_relay(struct relay *relay) {
    relay->choices = standing->choices;
    relay->spurious_left = standing->spurious_left;
    relay->faults_left = standing->faults_left;
    relay->steps = run->steps + run->steps_of_relatives;
    relay->fingerprint = pace.fingerprint;
}

void take_up_relay(const struct relay *relay) {
    // A step that is under way has had its number taken by another process.
    own_standing.choices = GREATER(standing->choices, relay->choices) + 1;
    own_standing.spurious_left = relay->spurious_left;
    own_standing.faults_left = relay->faults_left;
    own_run.steps_of_relatives = relay->steps - run->steps;
    pace.fingerprint = mix(relay->fingerprint, own_member);
    reconsider();
    if (run->is_tracing)
        trace_append((struct event){
            .kind = EVENT_MEMBER, .thread = NO_THREAD, .other = NO_THREAD, .value = own_member});
}
