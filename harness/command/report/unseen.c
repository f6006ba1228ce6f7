// Puts a worker's blind spots into words, each with what to do about it.
#include "report/unseen.h"

#include "explain/story.h"

#include <string.h>

static const char *const kinds[BLINDNESS_COUNT] = {
#define BLINDNESS_KIND(constant, kind) [constant] = (kind),
    BLIND_SPOTS(BLINDNESS_KIND)
#undef BLINDNESS_KIND
};

static const char *text_for(struct pool *pool, enum blindness blindness, const char *subject) {
    switch (blindness) {
    case BLIND_LIBRARY:
        return pool_format(
            pool,
            "%s was not built with heddle-cc, so threads switch only where it is called or waits, and races "
            "inside it are not seen. Build it with heddle-cc to search it too.",
            base_name(subject));
    case BLIND_ARCHIVE:
        return "The program links code that this heddle-cc did not compile, from an archive, an object or a "
               "file of assembly. Threads switch only where it is called or waits, and races inside it are "
               "not seen. Build it with heddle-cc to search it too.";
    case BLIND_PROGRAM:
        return "The program was not built with heddle-cc, so threads switch only at its calls of the C "
               "library. Its atomics and races are not seen. Build it with heddle-cc.";
    case BLIND_OLD_PROGRAM:
        return "The program was built by an earlier heddle-cc, which sees less of it. Build it again.";
    case BLIND_VOLATILE:
        return "The program has atomics in assembly, so its volatile accesses, and its stores of a constant "
               "after a barrier, were taken for atomics that order memory. Races on them are explored and "
               "not reported. Use C11's atomics to have them checked.";
    case BLIND_BARRIER:
        return "The program has atomics in assembly, so its compiler barriers were taken for fences that "
               "order its relaxed atomics, as on x86-64. Use acquire and release orders to have that "
               "checked.";
    case BLIND_ASSEMBLY:
        return "Inline assembly uses memory at addresses that heddle cannot work out. Name that memory in an "
               "\"m\" operand, or build the code's version in C.";
    case BLIND_CHILD:
        return "The program starts a process that heddle does not follow, such as a tool of the system or a "
               "static program. That runs uncontrolled. To search it, build it with heddle-cc.";
    case BLIND_SIDE_BY_SIDE:
        return "Processes of the program run side by side. Each keeps its turn until it waits, so their "
               "steps were not tried in every order. To search that, run them as threads of one program.";
    case BLIND_LEFT_BEHIND:
        return "A child process was still alive when the program ended, and what it does after that was not "
               "searched. Wait for the child.";
    case BLIND_SHARED_MEMORY:
        return "The program has memory that another process may share, and heddle sees no access of that "
               "process. To search both sides, run them as threads of one program.";
    case BLIND_PRIORITY:
        return "The program asks for real-time scheduling, which has no effect here: heddle tries every "
               "order of the threads. A finding that needs an order which the priorities rule out may be "
               "none.";
    case BLIND_OWN_STACK:
        return pool_format(pool,
                           "The program supplies a stack for %s, and heddle uses one of its own instead. "
                           "What depends on where that stack lies was not searched.",
                           subject);
    case BLIND_PROCESSOR_TIME:
        return "The program has a timer or a sleep on a clock of processor time. Here that also runs out "
               "while its threads sleep, which a real one would not.";
    case BLIND_ADDRESS_LIMIT:
        return "The program limits its address space, and heddle needs too much of that to apply the limit. "
               "Use --faults memory to see allocations fail.";
    case BLIND_SHARED_FILES:
        return pool_format(pool,
                           "Runs use the real files and ports, because %s. So a run may meet what another "
                           "has left. Use --jobs 1, in a folder that you can spare.",
                           subject);
    case BLIND_FEATURE:
        return pool_format(pool,
                           "The program was told that the kernel lacks %s, which heddle cannot model. Only "
                           "the code that does without it was searched.",
                           subject);
    default:
        return pool_format(pool,
                           "Some of the sanitizer's reports are switched off by %s. Remove that to get them.",
                           subject);
    }
}

void add_blind_spot(struct report *report, const json_t *spot) {
    if (!*text_field(spot, "kind")) return;
    FOR_EACH_ELEMENT (known, report->blind_spots)
        if (strcmp(text_field(known, "kind"), text_field(spot, "kind")) == 0 &&
            strcmp(text_field(known, "text"), text_field(spot, "text")) == 0)
            return;
    json_array_append_new(report->blind_spots, json_deep_copy(spot));
}

void add_weak_atomic(struct report *report, const json_t *place) {
    if (!report->weak_atomic && json_is_object(place)) report->weak_atomic = json_deep_copy(place);
}

static void read_blind_spot(struct report *report, struct pool *pool, struct symbols *symbols,
                            const struct blind_spot *spot) {
    uint32_t blindness = spot->blindness;
    if (blindness >= BLINDNESS_COUNT) return;
    const char *subject =
        printable(pool, pool_format(pool, "%.*s", (int)sizeof spot->subject, spot->subject));
    json_auto_t *value = json_object();
    set_text(value, "kind", kinds[blindness]);
    set_text(value, "text", text_for(pool, blindness, subject));
    const struct frame *frame = symbols_place(symbols, spot->frames, COUNT_OF(spot->frames))->user;
    if (frame->owner >= OWNER_SYSTEM) set_frame(value, frame);
    add_blind_spot(report, value);
}

// The atomics inside the C++ library and libheddle are not the program's to get right.
static void read_weak_atomic(struct report *report, struct symbols *symbols,
                             const struct weak_atomic *atomic) {
    if (!atomic->frames[0]) return;
    const struct place *place = symbols_place(symbols, atomic->frames, COUNT_OF(atomic->frames));
    if (place->user->owner < OWNER_SYSTEM ||

        (enclosing_call(OP_LOAD, place) && place->call->owner < OWNER_SYSTEM))
        return;
    json_auto_t *value = json_object();
    set_frame(value, place->user);
    add_weak_atomic(report, value);
}

static void read_sight(struct report *report, const struct sight *sight, const struct status *status,
                       bool is_old) {
    struct pool pool = {0};
    struct symbols *symbols = symbols_open(&pool, status);
    if (is_old) read_blind_spot(report, &pool, symbols, &(struct blind_spot){.blindness = BLIND_OLD_PROGRAM});
    for (size_t i = 0; i < sight->blind_spot_count && i < MAX_BLIND_SPOTS; i++)
        read_blind_spot(report, &pool, symbols, &sight->blind_spots[i]);
    for (size_t i = 0; i < MAX_WEAK_ATOMICS && !report->weak_atomic; i++)
        read_weak_atomic(report, symbols, &sight->weak_atomics[i]);
    symbols_close(symbols);
    pool_free(&pool);
}

void report_add_sight(struct report *report, const struct channel *channel) {
    read_sight(report, &channel->sight, &channel->status, channel->status.module_count && !channel->format);
    for (size_t i = 0; i < channel->image_count && i < MAX_IMAGES; i++)
        read_sight(report, &channel->images[i].sight, &channel->images[i].status, false);
}

bool report_has_blind_spots(const struct report *report) { return json_array_size(report->blind_spots); }
