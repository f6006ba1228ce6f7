// Between the worker and a fuzzer. A fuzzer is a shared library, loaded into a namespace of its own with its
// own C library. So it is out of reach of the interceptors, the sanitizer and the reset between runs, and the
// program need not link it.
#ifndef HEDDLE_GUIDANCE_ENGINE_CONTRACT_H
#define HEDDLE_GUIDANCE_ENGINE_CONTRACT_H

#include "guidance/mutator.h"
#include "protocol/channel.h"

#include <stddef.h>

enum { MAX_LISTED = 1 << 16 };

// The features of the last run.
struct credit {
    bool is_new;
    uint32_t count, features[MAX_LISTED]; // only in the modes that list them
};

enum verdict { VERDICT_GO_ON, VERDICT_STOP, VERDICT_FAILED };

struct engine_host {
    struct channel *channel;
    const struct credit *credit;
    bool lists_features;
    // The command line of a standalone target. Under heddle there is none, and `channel->settings` says all.
    int argument_count;
    char **arguments;
    enum verdict (*execute)(const uint8_t *bytes, size_t size);
    // `mutate_data` is NULL unless the program is a fuzz target.
    size_t (*mutate)(uint8_t *bytes, size_t size, size_t capacity, uint64_t seed, data_mutator *mutate_data);
};

// Each engine exports it, and ends the process itself.
#define ENGINE_ENTRY "heddle_engine_main"
typedef void engine_entry(const struct engine_host *host);

#endif
