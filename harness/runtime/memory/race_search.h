// An exact search for data races. Where races are not findings, it learns which code races, so that the
// search can switch there. Where they are, it stands behind ThreadSanitizer, which keeps four accesses to a
// word and drops one of them by chance.
#ifndef HEDDLE_MEMORY_RACE_SEARCH_H
#define HEDDLE_MEMORY_RACE_SEARCH_H

#include "scheduler/strategy_contract.h"

extern bool is_looking_for_races; // only the next two functions set it

enum thoroughness { QUICKLY, THOROUGHLY }; // a quick search keeps track of less memory

// Call one of these after run_begin. Where races are not findings, `learn` is told the code of each plain
// access in a race, and with NULL nothing is looked for.
void look_for_races(void (*learn)(uintptr_t code), enum thoroughness thoroughness);
void look_for_no_races(void);
// Tells `learn` of this code, whatever the sanitizer, so that it is a step in later runs. That is for code
// which a signal's handler or a cancel may disturb.
void make_steps_for(uintptr_t code);

enum access_flag { ACCESS_WRITES = 1, ACCESS_IS_ATOMIC = 2, ACCESS_IS_STEP = 4, ACCESS_IS_IN_HANDLER = 8 };
void look_for_race(uintptr_t address, size_t size, unsigned flags, uintptr_t code);
// A quick test that most plain accesses fail.
bool may_race(uintptr_t address, size_t size, bool writes, uintptr_t code);
// Freeing a block races with the accesses that it does not follow.
void forget_accesses(uintptr_t address, size_t size);

// After look_for_races: `listener` hears of every access too. To free a block is to write it.
typedef void access_listener(uintptr_t address, size_t size, unsigned flags);
void tell_of_accesses(access_listener *listener);
// A hash of all that decides whether a later access to these 8 aligned bytes races. Of each kind of access,
// by its first two flags, only some bytes are of interest. One that is a step counts as atomic.
enum { ACCESS_KINDS = 4 };
uint64_t digest_accesses(uintptr_t address, const uint8_t bytes_by_kind[ACCESS_KINDS], bool expects_fences);

// Between such calls with 1 and -1, the running thread's accesses are in no finding.
void ignore_accesses(int change);

struct race_search_cost {
    uint64_t accesses;
    bool is_incomplete; // the run used too much memory to keep track of it all
};
struct race_search_cost race_search_cost(void);

#endif
