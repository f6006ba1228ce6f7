// A fuzzer's input: a prefix of decisions to keep, then a strategy with its seed for the rest. Every byte
// string is one, and it alone decides the run.
//
// The bytes are a header, `racy_count` 16-bit hashes, `plan_size` bytes and then entries to the end, all
// little-endian. Missing bytes count as zero. Corpora outlive releases, so fields keep their meaning.
#ifndef HEDDLE_STRATEGY_INPUT_H
#define HEDDLE_STRATEGY_INPUT_H

#include "base/common.h"
#include "protocol/channel.h"

enum input_flag {
    INPUT_SURPRISES = 1,      // the strategy also brings about spurious wakeups and timeouts
    INPUT_CLOSE_LOOK = 2,     // gather the costly kinds of feedback too
    INPUT_WHOLE_SECTIONS = 4, // the strategy does not switch within a critical section
    INPUT_LONG_DELAYS = 8,    // its timeouts may keep the other threads waiting for a second or more
    INPUT_PLAIN_CLOCK = 16,   // a clock that is read before there are threads starts at a full second
};

struct __attribute__((packed)) input_header {
    uint8_t format;   // the schedule format that its choices are counted in, less 1
    uint8_t strategy; // 0 for the default schedule, else 1 + a strategy_id, modulo their count
    uint8_t flags, unused;
    uint16_t racy_count;    // the code at which plain accesses are steps
    uint16_t plan_size;     // for the strategy to read
    uint32_t prefix_length; // in choices
    uint32_t run_length;    // the number of choices that the strategy should expect, prefix included
    uint64_t seed;
};

// The choice `gap` after that of the last entry is `decision`. The rest of the prefix follows the default.
struct __attribute__((packed)) input_entry {
    uint16_t gap, decision;
};

enum { NO_DECISION = UINT16_MAX, MAX_RACY = 1024, MAX_PLAN = 512, MAX_INPUT = 1 << 14 };

// The first strategies need no plan, so they can be drawn with no knowledge of the program.
enum { PLANLESS_STRATEGIES = STRATEGY_WRONG_WAITER + 1 };

struct __attribute__((packed)) racy_hash {
    uint16_t hash;
};

struct input {
    struct input_header header; // its counts are those of the arrays
    const struct racy_hash *racy;
    const uint8_t *plan;
    const struct input_entry *entries;
    size_t entry_count;
    bool is_in_format_1;
};

HOT struct input input_parse(const uint8_t *bytes, size_t size) {
    struct input input = {.is_in_format_1 = size && !bytes[0]};
    if (size < sizeof input.header) {
        if (size) memcpy(&input.header, bytes, size);
        input.header.racy_count = input.header.plan_size = 0;
        return input;
    }
    memcpy(&input.header, bytes, sizeof input.header);
    const uint8_t *next = bytes + sizeof input.header, *end = bytes + size;
    input.header.racy_count = (uint16_t)LESSER(LESSER(input.header.racy_count, MAX_RACY), (end - next) / 2);
    input.racy = (const struct racy_hash *)next;
    next += input.header.racy_count * sizeof *input.racy;
    input.header.plan_size = (uint16_t)LESSER(LESSER(input.header.plan_size, MAX_PLAN), end - next);
    input.plan = next;
    next += input.header.plan_size;
    input.entries = (const struct input_entry *)next;
    input.entry_count = (size_t)(end - next) / sizeof *input.entries;
    return input;
}

#endif
