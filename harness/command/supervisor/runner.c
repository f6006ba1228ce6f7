// Asks a worker for runs, and judges them for shrinking.
#include "supervisor/runner.h"

#include "supervisor/learning.h"
#include "support/allocation.h"
#include "support/interruption.h"
#include "support/messages.h"

#include <linux/futex.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

#define SECONDS_AFTER_INTERRUPTION 1.0
#define LEAST_TRIAL_PATIENCE 1.0

void place_order(struct channel *channel, const struct order *order) {
    if (order->schedule) {
        channel->given.count = (uint32_t)order->schedule->count;
        for (size_t i = 0; i < order->schedule->count; i++) {
            channel->given.departures[i] = order->schedule->items[i];
            channel->given.departures[i].followed = false;
        }
    }
    if (order->input) {
        channel->input.size = at_most(order->input->size, INPUT_SIZE);
        memcpy(channel->input.bytes, order->input->bytes, channel->input.size);
    }
    if (order->recording) {
        size_t count = at_most(order->recording->count, MAX_DEPARTURES);
        memcpy(&channel->recording, order->recording,
               offsetof(struct recording, choices) + count * sizeof(struct recorded_choice));
        channel->recording.count = (uint32_t)count;
    }
    channel->experiment = order->experiment;
    channel->stops_at_choice = order->stops_at_choice;
    channel->stops_at_exec = order->stops_at_exec;
    struct request *request = &channel->request;
    request->source = (uint8_t)order->source;
    request->trace = order->trace;
    request->probe = order->probe;
    request->wander_from = order->wander.from;
    request->wander_seed = order->wander.seed;
    request->asked++;
    syscall(SYS_futex, &request->asked, FUTEX_WAKE, INT32_MAX);
}

static bool await_answer(struct worker *worker, double deadline) {
    struct request *request = &worker->channel->request;
    uint32_t asked = request->asked;
    for (uint32_t answered = request->answered; answered != asked; answered = request->answered) {
        syscall(SYS_futex, &request->answered, FUTEX_WAIT, answered, &tick);
        if (request->answered == asked) break;
        if (is_interrupted() && deadline == 0) deadline = now() + SECONDS_AFTER_INTERRUPTION;
        // A worker that cannot begin says so as a search would.
        if (!worker_lives(worker)) return request->answered == asked || worker->channel->status.finished;
        if (deadline > 0 && now() > deadline) return false;
    }
    return true;
}

static const struct outcome *ask(struct runner *runner, const struct order *order, double deadline) {
    struct worker *worker = runner->worker;
    if (worker && (worker->channel->request.unusable || worker->watchdog.verdict || !worker->child.keeper))
        runner_retire(runner);
    bool is_new = !runner->worker;
    if (is_new) runner->worker = worker_new(runner->program, MODE_SERVE, &runner->rules, runner->capture);
    worker = runner->worker;
    if (!is_new && runner->capture != CAPTURE_NOTHING &&
        (ftruncate(worker->output, 0) != 0 || ftruncate(worker->errors, 0) != 0))
        fail("cannot clear the program's output");
    double stated = runner->program->stall_seconds;
    watchdog_start(&worker->watchdog,
                   order->patience > 0 && order->patience < stated ? order->patience : stated,
                   runner->rules.max_memory);
    if (is_new) known_tell(runner->known, worker->channel);
    place_data(worker->channel, runner->program);
    place_order(worker->channel, order);
    if (is_new) worker_start(worker);
    const struct outcome *outcome = worker_settle(worker, await_answer(worker, deadline));
    // An input brings its own format, and a program from the first release knows only that release's.
    if (worker->channel->status.started)
        worker->channel->settings.rules.format = runner->rules.format =
            worker->channel->format == NEWEST_FORMAT ? NEWEST_FORMAT : 1;
    return outcome;
}

const struct outcome *runner_run(struct runner *runner, const struct order *order) {
    for (;;) {
        double start = now();
        const struct outcome *outcome = ask(runner, order, order->seconds > 0 ? start + order->seconds : 0);
        if (outcome->ending == END_ERROR && !runner->forgives_errors) fail("%s", outcome->message);
        if (outcome->ending != END_WRONG_CARRIER) {
            runner->runs++;
            runner->last_seconds = now() - start;
            return outcome;
        }
        if (program_revision(runner->program) == runner->worker->revision)
            fail("no carrier can run the program: %s", outcome->message);
        runner_retire(runner);
    }
}

const struct outcome *runner_run_fresh(struct runner *runner, struct order order) {
    order.trace = order.probe = true;
    do {
        runner_retire(runner);
        runner_run(runner, &order);
    } while (learn_from(runner->worker->channel, runner));
    return &runner->worker->channel->outcome;
}

void runner_retire(struct runner *runner) {
    worker_free(runner->worker);
    runner->worker = NULL;
}

struct departures runner_schedule(const struct runner *runner) {
    const struct channel *channel = runner->worker->channel;
    struct departures taken = {0};
    for (uint32_t i = 0; i < at_most(channel->taken.count, MAX_DEPARTURES); i++) {
        struct departure departure = channel->taken.departures[i];
        if (departure.operation < OPERATION_COUNT && departure.action < ACTION_COUNT)
            departures_add(&taken, departure);
    }
    return taken;
}

void runner_read_trial(const struct runner *runner, struct trial *trial) {
    const struct channel *channel = runner->worker->channel;
    departures_free(&trial->taken);
    *trial = (struct trial){runner_schedule(runner), channel->outcome.steps, channel->delays.count};
}

// Roughly what the last run cost in microseconds, from facts that do not vary with the machine's load.
static uint64_t effort_of_run(const struct runner *runner) {
    static const uint64_t per_run[] = {
        [CARRIER_FIBERS] = 20, [CARRIER_FORKED_FIBERS] = 500, [CARRIER_THREADS] = 1000};
    const struct worker *worker = runner->worker;
    const struct program *program = runner->program;
    const struct outcome *outcome = &worker->channel->outcome;
    uint64_t steps = outcome->steps < runner->rules.max_steps ? outcome->steps : runner->rules.max_steps;
    uint64_t effort = per_run[program->carrier + (program->forks_from_main && !program->carrier)] +
                      (program->carrier == CARRIER_THREADS ? 3 * steps : steps / 16) +
                      worker->channel->spun_steps / 64;
    if (worker->channel->request.unusable || !worker->child.keeper) effort += 3000;
    if (runner->probes && (outcome->ending == END_DEADLOCK || outcome->ending == END_LOST_WAKEUP))
        effort += 1000;
    if (worker->watchdog.verdict) effort += 500000;
    for (uint32_t i = 1; i < at_most(worker->channel->family.count, MAX_MEMBERS); i++)
        effort += worker->channel->family.members[i].is_forked ? 1000 : 5000;
    return program->is_sanitized ? 3 * effort : effort;
}

static enum ending before_probe(unsigned ending) { return ending == END_LOST_WAKEUP ? END_DEADLOCK : ending; }

static bool fails_as_wanted(struct judge *judge, const struct departures *given, struct wander wander,
                            struct trial *trial) {
    struct runner *runner = (struct runner *)judge;
    if (is_interrupted() || now() > runner->deadline) {
        judge->effort = EFFORT_SPENT;
        return false;
    }
    struct order order = {.schedule = given,
                          .wander = wander,
                          .probe = runner->probes,
                          .patience = runner->patience,
                          .seconds = 2 * runner->patience};
    const struct outcome *outcome = runner_run(runner, &order);
    judge->effort += effort_of_run(runner);
    bool same_ending = runner->probes ? outcome->ending == runner->wanted_ending
                                      : before_probe(outcome->ending) == before_probe(runner->wanted_ending);
    // Until heddle has read its output, a failed expectation is only an exit status.
    same_ending |=
        runner->any_signature && is_giving_up(outcome->ending) && is_giving_up(runner->wanted_ending);
    if (!same_ending || (!runner->any_signature && outcome->signature != runner->wanted_signature))
        return false;
    runner_read_trial(runner, trial);
    return true;
}

struct judge *runner_judge(struct runner *runner, enum ending ending, const uint64_t *signature,
                           double seconds) {
    runner->judge =
        (struct judge){.fails = fails_as_wanted, .picks_are_calls = ending == END_NOT_LINEARIZABLE};
    runner->wanted_ending = ending;
    runner->wanted_signature = signature ? *signature : 0;
    runner->any_signature = !signature;
    runner->deadline = now() + seconds;
    // A trial that takes far longer than the run that it varies is of no use.
    runner->patience = LEAST_TRIAL_PATIENCE + 3 * runner->last_seconds;
    return &runner->judge;
}
