// Searching with AFL++: heddle starts afl-fuzz, and afl-fuzz the worker.
#ifndef HEDDLE_CAMPAIGN_AFL_FUZZ_H
#define HEDDLE_CAMPAIGN_AFL_FUZZ_H

#include "supervisor/worker_process.h"

struct afl {
    char *command, *directory, *seeds;
    unsigned rounds; // started so far
};

// Fails if AFL++ is not installed.
char *afl_find(void);

void afl_prepare(struct afl *afl, const char *out, const char *corpus, bool starts_afresh);
// Job 0 begins a round. Returns the directory of this instance, for the caller to free.
char *afl_start(struct afl *afl, struct worker *worker, uint32_t index, uint32_t jobs);
// Whether the instance has saved a crash, which is then read into `channel` unless that is NULL.
bool afl_find_crash(const char *instance, struct channel *channel);
void afl_keep_queue(const struct afl *afl, const char *instance, const char *corpus);
// Fails with afl-fuzz's own reason, after it has ended too early.
_Noreturn void afl_fail(const struct worker *worker);

#endif
