// Code coverage, with how often each edge is passed in a run. A guard counts down to the next number of
// passes that would be new, so an edge costs a decrement and nothing has to be scanned after the run.
#include "base/modules.h"
#include "base/system.h"
#include "base/turns.h"
#include "guidance/feedback.h"
#include "scheduler/observer_contract.h"
#include "scheduler/scheduler.h"

// The top byte of a guard is its level: the numbers of passes that count are 1 to 32, and then 64, 128 and
// 256.
enum { LEVEL_SHIFT = 24, COUNTDOWN = (1 << LEVEL_SHIFT) - 1, EXACT_LEVELS = 32, LEVELS = EXACT_LEVELS + 3 };
#define NEVER ((uint32_t)LEVELS << LEVEL_SHIFT | COUNTDOWN)

static struct guards {
    uint32_t *begin, *initial;
    size_t count;
} modules[MAX_MODULES];
static size_t module_count;
static uint64_t image_number;
static unsigned use;
bool are_operands_wanted;
static uint32_t comparisons_left; // a long computation has nothing new to show after so many

static uint32_t passes_at(uint32_t level) {
    return level < EXACT_LEVELS ? level + 1 : (uint32_t)EXACT_LEVELS << (level + 1 - EXACT_LEVELS);
}

static uint32_t guard_for(uint32_t level, uint32_t passes_made) {
    return level < LEVELS ? level << LEVEL_SHIFT | (passes_at(level) - passes_made) : NEVER;
}

EXPORT void __sanitizer_cov_trace_pc_guard_init(uint32_t *begin, uint32_t *end) {
    for (size_t index = 0; index < module_count; index++)
        if (modules[index].begin == begin) return;
    if (!self && module_count < MAX_MODULES)
        modules[module_count++] = (struct guards){begin, NULL, (size_t)(end - begin)};
}

void coverage_prepare(void) {
    image_number = own_member ? member_at(own_member)->image : 0;
    for (struct guards *module = modules; module < modules + module_count; module++) {
        module->initial = reserve_memory((module->count + 1) * sizeof(uint32_t), true);
        for (size_t index = 0; index < module->count; index++) module->initial[index] = guard_for(0, 0);
    }
}

void coverage_claim_guards(void) {
    for (const struct guards *module = modules; module < modules + module_count; module++)
        exclude_from_regions(
            (struct range){(uintptr_t)module->begin, (uintptr_t)(module->begin + module->count)});
}

void coverage_begin(unsigned chosen_use) {
    use = chosen_use;
    are_operands_wanted = use & COVERAGE_OPERANDS;
    comparisons_left = 1 << 18;
    for (const struct guards *module = modules; module < modules + module_count; module++) {
        if (use)
            memcpy(module->begin, module->initial, module->count * sizeof(uint32_t));
        else
            memset(module->begin, 0xff, module->count * sizeof(uint32_t));
    }
}

void coverage_end(void) {
    use = COVERAGE_COUNTS;
    are_operands_wanted = false;
}

uint64_t coverage_digest(void) {
    uint64_t digest = 0;
    for (const struct guards *module = modules; module < modules + module_count; module++)
        digest = digest_memory(
            digest, (struct range){(uintptr_t)module->begin, (uintptr_t)(module->begin + module->count)});
    return digest;
}

__attribute__((noinline)) static void reach_level(uint32_t *guard) {
    uint32_t level = *guard >> LEVEL_SHIFT;
    const struct guards *module = modules;
    while (module < modules + module_count && (size_t)(guard - module->begin) >= module->count) module++;
    if (!use || !self || level >= LEVELS || module == modules + module_count) {
        *guard = NEVER;
        return;
    }
    size_t index = (size_t)(guard - module->begin);
    *guard = guard_for(level + 1, passes_at(level));
    bool is_credited = reach_code_feature(
        mix(mix((uint64_t)(module - modules) + 4 + image_number * MAX_MODULES, index), level));
    if (is_credited && use & COVERAGE_NEW) module->initial[index] = guard_for(level + 1, 0);
}

EXPORT void __sanitizer_cov_trace_pc_guard(uint32_t *guard) {
    if (UNLIKELY(!(--*guard & COUNTDOWN))) reach_level(guard);
}

// How near two values came. Only small distances count, and so no addresses.
static void compare(uint64_t a, uint64_t b, uintptr_t code) {
    enum { NEAR = 64 };
    if (!--comparisons_left) use &= ~(unsigned)COVERAGE_COMPARISONS;
    if (self && a - b + NEAR < 2 * (uint64_t)NEAR)
        reach_comparison(mix(code - program_image->bias, a - b + NEAR));
}

static uint64_t distance_between(uint64_t a, uint64_t b, size_t size) {
    uint64_t mask = UINT64_MAX >> (64 - 8 * size);
    return LESSER((a - b) & mask, (b - a) & mask);
}

static struct comparison *comparison_at(uintptr_t code) {
    return &channel->target.comparisons[(mix(0, code - program_image->bias) >> 32) % MAX_COMPARISONS];
}

static void keep_numbers(uint64_t a, uint64_t b, size_t size, uintptr_t code) {
    if (a == b) return;
    struct comparison *comparison = comparison_at(code);
    comparison->run = (uint32_t)channel->status.runs + 1;
    comparison->is_number = true;
    comparison->sizes[0] = comparison->sizes[1] = (uint8_t)size;
    memcpy(comparison->operands[0], &a, sizeof a);
    memcpy(comparison->operands[1], &b, sizeof b);
}

void observe_operands(struct range one, struct range other, uintptr_t code) {
    struct comparison *comparison = comparison_at(code), fresh = {.run = (uint32_t)channel->status.runs + 1};
    const struct range operands[] = {one, other};
    for (size_t side = 0; side < COUNT_OF(operands); side++) {
        fresh.sizes[side] = (uint8_t)LESSER(range_size(operands[side]), (size_t)OPERAND_SIZE);
        if (fresh.sizes[side]) memcpy(fresh.operands[side], (void *)operands[side].begin, fresh.sizes[side]);
    }
    size_t equal = 0;
    while (equal < fresh.sizes[0] && fresh.operands[0][equal] == fresh.operands[1][equal]) equal++;
    if (equal < GREATER(fresh.sizes[0], fresh.sizes[1])) *comparison = fresh;
    if (self && equal) reach_comparison(mix(code - program_image->bias, ~equal));
}

__attribute__((noinline)) static void watch(uint64_t a, uint64_t b, size_t size, uintptr_t code) {
    if (are_operands_wanted) keep_numbers(a, b, size, code);
    if (run->comparisons_to_watch) note_comparison(code, distance_between(a, b, size));
    // Of a fuzz target, these would mostly keep data of every length.
    if (use & COVERAGE_COMPARISONS && !(are_operands_wanted && run->thread_count == 1)) compare(a, b, code);
}

// The hooks below are not given the test that ends a loop.
EXPORT void __heddle_loop_test(uint64_t a, uint64_t b, size_t size) {
    if (UNLIKELY(run->comparisons_to_watch)) note_comparison(CALLER, distance_between(a, b, size));
}

#define COMPARISON_HOOK(name, type)                                                                          \
    EXPORT void __sanitizer_cov_trace_##name(type a, type b) {                                               \
        if (UNLIKELY((use & (COVERAGE_COMPARISONS | COVERAGE_OPERANDS)) | run->comparisons_to_watch))        \
            watch(a, b, sizeof a, CALLER);                                                                   \
    }

COMPARISON_HOOK(cmp1, uint8_t)
COMPARISON_HOOK(cmp2, uint16_t)
COMPARISON_HOOK(cmp4, uint32_t)
COMPARISON_HOOK(cmp8, uint64_t)
COMPARISON_HOOK(const_cmp1, uint8_t)
COMPARISON_HOOK(const_cmp2, uint16_t)
COMPARISON_HOOK(const_cmp4, uint32_t)
COMPARISON_HOOK(const_cmp8, uint64_t)

// `cases` holds their count, their size in bits and then their values. Each run offers the fuzzer another.
EXPORT void __sanitizer_cov_trace_switch(uint64_t value, const uint64_t *cases) {
    if (UNLIKELY(are_operands_wanted) && cases[0])
        keep_numbers(cases[2 + channel->status.runs % cases[0]], value, LESSER(cases[1] / 8, sizeof value),
                     CALLER);
}
