// The data of a fuzz target: a program with LLVMFuzzerTestOneInput.
//
// A fuzzer's input for one is the data, then the input that decides the schedule, and then a trailer. Bytes
// without a trailer are all data, so an existing corpus needs no change.
#ifndef HEDDLE_PROTOCOL_TARGET_DATA_H
#define HEDDLE_PROTOCOL_TARGET_DATA_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { MAX_DATA = 1 << 20, MAX_COMPARISONS = 128, OPERAND_SIZE = 32 };

#define TRAILER_MARK "heddle"

struct trailer {
    uint16_t schedule_size;
    char mark[sizeof TRAILER_MARK - 1];
};

struct input_parts {
    size_t data_size; // the data comes first
    const uint8_t *schedule;
    size_t schedule_size;
};

static inline struct input_parts split_input(const uint8_t *bytes, size_t size) {
    struct trailer trailer = {0};
    if (size >= sizeof trailer) __builtin_memcpy(&trailer, bytes + size - sizeof trailer, sizeof trailer);
    if (__builtin_memcmp(trailer.mark, TRAILER_MARK, sizeof trailer.mark) != 0 ||
        trailer.schedule_size > size - sizeof trailer)
        return (struct input_parts){size, bytes + size, 0};
    size_t data_size = size - sizeof trailer - trailer.schedule_size;
    return (struct input_parts){data_size, bytes + data_size, trailer.schedule_size};
}

// `bytes` holds the data, and has room for the rest. Returns the size of the whole.
static inline size_t join_input(uint8_t *bytes, struct input_parts parts) {
    struct trailer trailer = {.schedule_size = (uint16_t)parts.schedule_size};
    __builtin_memcpy(trailer.mark, TRAILER_MARK, sizeof trailer.mark);
    __builtin_memcpy(bytes + parts.data_size, parts.schedule, trailer.schedule_size);
    __builtin_memcpy(bytes + parts.data_size + trailer.schedule_size, &trailer, sizeof trailer);
    return parts.data_size + trailer.schedule_size + sizeof trailer;
}

struct data_bytes {
    uint32_t size;
    uint8_t bytes[MAX_DATA];
};

struct target {
    bool is_present; // set by the worker
    // Set by heddle: where the target's two functions lie in the file of a program that it did not build.
    uint64_t test, initialize;
    char seeds[4096], dictionary[4096]; // paths, or empty
    // The last operands at some places in the code, from which a fuzzer learns what the data should hold.
    struct comparison {
        uint32_t run; // from 1
        bool is_number;
        uint8_t sizes[2], operands[2][OPERAND_SIZE];
    } comparisons[MAX_COMPARISONS];
    struct data_bytes data;     // of the current run
    struct data_bytes proposed; // that of the channel's `proposal`
};

static inline bool is_recent(const struct comparison *comparison, uint64_t runs, uint32_t most_ago) {
    return comparison->run && (uint32_t)runs - comparison->run < most_ago;
}

#endif
