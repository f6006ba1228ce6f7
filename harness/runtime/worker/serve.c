// Makes one run for each of heddle's requests: to confirm, shrink, explain or replay.
#include "base/system.h"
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
    input = input_parse(channel->input.bytes, LESSER(channel->input.size, (uint32_t)INPUT_SIZE));
    if (request->source == SOURCE_SCHEDULE) {
        follow_schedule(request->wander_from, request->wander_seed);
        follow_experiment();
    } else {
        follow_input(&input);
    }
    feedback_begin(NULL);
    look_for_races(NULL, THOROUGHLY);
}

static void prepare(void) {
    // The run writes a recording of its own.
    size_t count = channel->request.source == SOURCE_RECORDING
                       ? LESSER(channel->recording.count, (uint32_t)MAX_DEPARTURES)
                       : 0;
    begin_run(steer);
    if (channel->request.source != SOURCE_RECORDING) return;
    size_t size = count * sizeof(struct recorded_choice);
    follow_recording(&input, memcpy(scratch_allocate(size), channel->recording.choices, size), count);
}

static void end_debugged_run(void) { leave_process(channel->outcome.ending != END_PASSED); }

void serve(void) {
    struct request *request = &channel->request;
    carrier_distrust_all_runs();
    for (bool can_go_on = true; can_go_on;) {
        while (request->asked == request->answered) futex_sleep(&request->asked, request->answered, true);
        uint32_t asked = request->asked;
        if (channel->settings.debug) carrier_run_once(prepare, end_debugged_run);
        can_go_on = make_run(carrier_run, prepare);
        request->unusable = !can_go_on;
        request->answered = asked;
        futex_wake(&request->answered, true);
    }
    leave_process(0);
}
