// Remembers the states from which runs have passed, by a hash of 64 bits.
#include "models/processes/known_endings.h"

#include "base/host/glibc.h"
#include "base/turns.h"
#include "carrier/carrier.h"
#include "models/descriptors/descriptor_table.h"
#include "models/model.h"
#include "models/processes/memory_maps.h"
#include "models/processes/start_and_exit.h"
#include "models/threads/cancel.h"
#include "models/threads/posix_thread.h"
#include "world/world.h"

enum { KNOWN_STATES = 1 << 12, FREE_MISSES = 64 };

static uint64_t known[KNOWN_STATES];
static uint64_t hits, misses;
static bool is_worth_hashing; // an ending has been seen to be much work

RUN_NOTES static bool is_allowed;
RUN_NOTES static uint32_t joined;
RUN_NOTES static struct ending_so_far {
    uint64_t state, work; // the first is 0 if it was not hashed
    uint32_t thread_count, options;
} start;

void allow_known_ending(void) { is_allowed = misses < FREE_MISSES + hits && !rules->weak_memory; }

bool depends_on_the_outside(void) {
    return !world_is_as_it_was() || has_open_descriptors() || has_kept_files() ||
           has_streams_beside_the_standard_ones() || has_shared_memory() || has_relatives() ||
           channel->target.is_present || may_be_interrupted();
}

// Returns 0 if some of the state cannot be hashed.
static uint64_t digest_state(void) {
    const struct posix_thread *me = posix_self();
    uint64_t memory = depends_on_the_outside() ? 0 : carrier_changes_digest();
    if (!memory) return 0;
    uint64_t digest = mix(mix(memory, (uint64_t)wall_clock_now()), (uint64_t)run->now);
    digest = mix(mix(mix(digest, me->random_draws), me->blocked_signals), (uint64_t)me->cleanups);
    return mix(mix(digest, digest_exit_handlers()), digest_own_keys()) | 1;
}

void end_run_if_known(void) {
    if (++joined < run->thread_count - 1 || !is_allowed || self->slot || run->is_probing) return;
    start = (struct ending_so_far){is_worth_hashing ? digest_state() : 0, run->work, run->thread_count,
                                   run->options};
    if (!start.state || run->is_doomed) return;
    if (known[(start.state >> 32) % KNOWN_STATES] != start.state) {
        misses++;
        return;
    }
    hits++;
    channel->outcome.code = rules->expect_exit;
    set_outcome(END_PASSED, 0, "");
    leave_run();
}

void learn_ending(void) {
    if (start.thread_count != run->thread_count || start.options != run->options) return;
    is_worth_hashing |= run->work - start.work >= MUCH_WORK;
    if (start.state && world_is_as_it_was() && !has_open_descriptors())
        known[(start.state >> 32) % KNOWN_STATES] = start.state;
}
