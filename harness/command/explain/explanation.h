// From the trace of a failing run to its explanation.
#ifndef HEDDLE_EXPLAIN_EXPLANATION_H
#define HEDDLE_EXPLAIN_EXPLANATION_H

#include "explain/fields.h"
#include "protocol/channel.h"
#include "schedule_file/departures.h"
#include "support/wording.h"

// What the command knows about a finding beside the run itself. Strings are copied.
struct finding_facts {
    const char *schedule;      // absolute path
    const char *const *replay; // the words of the command, with absolute paths; ends with NULL
    uint64_t first_run;        // 0 in a replay
    double seconds;
    const char *output; // what the program wrote in this run
    size_t output_size;
};

// A failing or inconclusive run, symbolised: it needs neither the channel nor the program any more.
// It is kept as the JSON of report.json, whose fields docs/findings.md describes.
struct explanation {
    json_t *finding;
    json_t *timeline;         // NULL if a shard's was missing
    json_t *departure_places; // by departure
    json_t *delay_places;     // by delay: objects with a "place"
    struct anchors anchors;
    struct words paths;     // its places with their folders: "/src/queue.c:28"
    struct words headers;   // likewise, the lines of libraries' headers that those have called
    bool is_inside_library; // one of its accesses lies below the line that is shown for it
    struct words replay;    // exact, while JSON cannot hold a path that is not UTF-8
};

// Reads the outcome, schedule taken, trace and modules of the traced run that `channel` holds.
struct explanation *explain(const struct channel *channel);
// The same for the way in which the run ended, where an earlier failure is blamed for that.
struct explanation *explain_plainly(const struct channel *channel);
void explanation_set_facts(struct explanation *explanation, const struct finding_facts *facts);
// The failure is only the program's answer to this delay of its run.
void explanation_mark_timing(struct explanation *explanation, size_t delay);
bool is_timing_assumption(const struct explanation *explanation);
// Under `heddle test`, which knows the test also where the run does not show it.
void explanation_set_test(struct explanation *explanation, const char *name);
void explanation_free(struct explanation *explanation);
const char *explanation_kind(const struct explanation *explanation);     // "lost-wakeup", or "inconclusive"
const char *explanation_headline(const struct explanation *explanation); // one line
// The same for the same fault in any run, shard or build: "queue.c:28 queue.c:39". Suppressions match it.
const char *explanation_places(const struct explanation *explanation);
const char *explanation_functions(const struct explanation *explanation); // likewise: "consume produce"
// Six hex digits, from kind, places and program.
const char *explanation_id(const struct explanation *explanation);
// As the first release gave it, from kind and places alone. Suppressions and schedules may name it so.
const char *explanation_former_id(const struct explanation *explanation);
bool is_named_in(const struct explanation *explanation, const struct words *ids);
// Where departure number `index` of the schedule taken was taken, as "queue.c:30", or NULL.
const char *explanation_departure_place(const struct explanation *explanation, size_t index);
// Sets the finding's "replay" and "command" from `replay`.
void explanation_publish_replay(struct explanation *explanation);
// "lost-wakeup-3fa9c1", which is safe as a file name whatever a shard's report says.
const char *finding_name(struct pool *pool, const json_t *finding);

#endif
