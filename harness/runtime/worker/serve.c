// Makes one run for each of heddle's requests: to confirm, shrink, explain or replay.
#include "base/system.h"
#include "base/turns.h"
#include "carrier/carrier.h"
#include "guidance/feedback.h"
#include "memory/race_search.h"
#include "scheduler/run_control.h"
#include "strategy/strategies.h"
#include "worker/worker.h"

static struct input input;

static void steer(void) {
    const struct request *request = &channel->request;
    run_record(request->trace);
    input = input_in_channel();
    if (request->source == SOURCE_SCHEDULE) {
        follow_schedule(request->wander_from, request->wander_seed);
        follow_experiment();
    } else {
        follow_input(&input);
    }
    feedback_begin(NULL);
    look_for_races(NULL, THOROUGHLY);
}

void prepare_ordered_run(void) {
    carrier_distrust_pages();
    struct recording *given = &channel->given_recording;
    bool is_recorded = channel->request.source == SOURCE_RECORDING;
    if (is_recorded && !own_member) {
        given->count = LESSER(channel->recording.count, (uint32_t)MAX_DEPARTURES);
        memcpy(given->choices, channel->recording.choices, given->count * sizeof *given->choices);
    }
    begin_run(steer);
    if (is_recorded) follow_recording(&input, given->choices, LESSER(given->count, (uint32_t)MAX_DEPARTURES));
}

static void end_debugged_run(void) {
    dismiss_relatives();
    leave_process(channel->outcome.ending != END_PASSED);
}

void serve(void) {
    struct request *request = &channel->request;
    for (bool can_go_on = true; can_go_on;) {
        while (request->asked == request->answered) futex_sleep(&request->asked, request->answered, true);
        uint32_t asked = request->asked;
        if (channel->settings.debug) carrier_run_once(prepare_ordered_run, end_debugged_run);
        can_go_on = make_run(carrier_run, prepare_ordered_run);
        request->unusable = !can_go_on;
        request->answered = asked;
        futex_wake(&request->answered, true);
    }
    leave_process(0);
}
