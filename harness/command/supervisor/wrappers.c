// Finds out what a launcher starts.
#include "supervisor/wrappers.h"

#include "supervisor/runner.h"
#include "support/allocation.h"

#define PROBING_SECONDS 5.0

static bool has_reached_program(const struct channel *channel) {
    for (size_t i = 0; i < channel->image_count && i < MAX_IMAGES; i++)
        if (!channel->images[i].is_launcher) return true;
    return channel->has_had_choices;
}

void see_through_launcher(struct program *program, const struct options *options) {
    struct program followed = *program;
    followed.carrier = CARRIER_FORKED_FIBERS;
    followed.restraints |= SHARES_FILES | STARTS_PROGRAMS;
    SCOPED_RUNNER runner = {
        .program = &followed, .rules = options->rules, .capture = CAPTURE_TOGETHER, .forgives_errors = true};
    struct order order = {.schedule = &(struct departures){0},
                          .stops_at_exec = true,
                          .stops_at_choice = true,
                          .seconds = PROBING_SECONDS};
    unsigned ending = runner_run(&runner, &order)->ending;
    const struct channel *channel = runner.worker->channel;
    if (*channel->wrapped_program) {
        program->executable = format_text("%.*s", PATH_SIZE, channel->wrapped_program);
        program_inspect(program, program->executable, options->sanitizer);
    } else if ((ending == END_PASSED || ending == END_EXIT_STATUS) && !has_reached_program(channel)) {
        program->starts_nothing = !channel->family.has_had_outsiders;
        program->refusal =
            format_text("%s starts no program that heddle can follow%s", program->path,
                        program->starts_nothing ? "" : ", only tools of the system or static programs");
    }
}
