// Looks at a few accesses of each long stretch, to catch a thread that spins on plain memory.
#include "memory/stretches.h"

#include "base/run_state.h"
#include "scheduler/access_steps.h"
#include "scheduler/scheduler.h"

enum {
    SAMPLE_LENGTH = 32,
    SPIN_ADDRESSES = 8,
    MILLION = 1 << 20, // after so many accesses, even a thread that writes lets the others run
};

RUN_NOTES static struct {
    uint64_t step;         // of the run, when the stretch began
    int32_t skipped;       // accesses that the countdown was last set to let by
    uint32_t count;        // accesses in the stretch
    uint32_t sample_at;    // the count after which the next sample begins
    uint32_t millions;     // in this turn
    uint32_t access_steps; // before it
    uint32_t address_count;
    const void *addresses[SPIN_ADDRESSES];
} stretch = {.step = UINT64_MAX};

// Returns whether the sample is complete, and has only re-read a few addresses.
static bool sample(const void *address, bool writes) {
    uint32_t index = 0;
    while (index < stretch.address_count && stretch.addresses[index] != address) index++;
    if (writes || index == SPIN_ADDRESSES) {
        stretch.sample_at = stretch.count + ACCESS_GAP;
        stretch.address_count = 0;
        return false;
    }
    if (index == stretch.address_count) stretch.addresses[stretch.address_count++] = address;
    return stretch.count - stretch.sample_at >= SAMPLE_LENGTH;
}

static void begin_stretch(uint32_t sample_at, uint32_t millions) {
    stretch = (__typeof__(stretch)){.step = run->steps,
                                    .skipped = ACCESS_GAP,
                                    .sample_at = sample_at,
                                    .millions = millions,
                                    .access_steps = count_access_steps()};
}

// Turns grow, so that a computation adds few choices to its run. But time passes only between turns.
static void end_turn(const void *address, uintptr_t code) {
    uint32_t millions = stretch.millions;
    step_after_computing(address, place_of(code), millions, stretch.access_steps == count_access_steps());
    bool grows = !run->is_in_format_1 && next_deadline() == NO_DEADLINE;
    begin_stretch(ACCESS_GAP, grows ? LESSER(2 * millions, (uint32_t)LONGEST_TURN) : 1);
}

__attribute__((noinline)) void watch_stretch(const void *address, bool writes, uintptr_t code) {
    if (!self) return;
    if (UNLIKELY(run->is_probing)) {
        note_code_in_probe(code);
        return;
    }
    if (stretch.step != run->steps) {
        beat();
        begin_stretch(ACCESS_GAP, 1);
    }
    if (stretch.skipped) note_work(1);
    stretch.count += (uint32_t)stretch.skipped + 1;
    if (stretch.count == stretch.sample_at + SAMPLE_LENGTH / 2) note_possible_spin();
    bool ends_turn = stretch.count >= stretch.millions * MILLION;
    if (stretch.count > stretch.sample_at && sample(address, writes)) {
        yielding_step(OP_SPIN, address, place_of(code));
        begin_stretch(0, 1);
    } else if (ends_turn && run->live_count > 1) {
        end_turn(address, code);
    } else if (ends_turn) {
        begin_stretch(ACCESS_GAP, 1);
    }
    if (stretch.millions > 1) beat();
    bool is_sampling = stretch.count >= stretch.sample_at;
    stretch.skipped = is_sampling ? 0 : (int32_t)(stretch.sample_at - stretch.count);
    set_access_countdown(stretch.skipped);
}
