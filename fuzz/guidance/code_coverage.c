// Code coverage, with how often each edge is passed in a run. A guard counts down to the next number of
// passes that would be new, so an edge costs a decrement and nothing has to be scanned after the run.
#include "base/modules.h"
#include "base/system.h"
#include "guidance/feedback.h"
#include "scheduler/run.h"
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
static unsigned use;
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
    comparisons_left = 1 << 18;
    for (const struct guards *module = modules; module < modules + module_count; module++) {
        if (use)
            memcpy(module->begin, module->initial, module->count * sizeof(uint32_t));
        else
            memset(module->begin, 0xff, module->count * sizeof(uint32_t));
    }
}

void coverage_end(void) { use = COVERAGE_COUNTS; }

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
    bool is_credited = reach_code_feature(mix(mix((uint64_t)(module - modules) + 4, index), level));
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

__attribute__((noinline)) static void watch(uint64_t a, uint64_t b, size_t size, uintptr_t code) {
    if (run->comparisons_to_watch) note_comparison(code, distance_between(a, b, size));
    if (use & COVERAGE_COMPARISONS) compare(a, b, code);
}

// The hooks below are not given the test that ends a loop.
EXPORT void __heddle_loop_test(uint64_t a, uint64_t b, size_t size) {
    if (UNLIKELY(run->comparisons_to_watch)) note_comparison(CALLER, distance_between(a, b, size));
}

#define COMPARISON_HOOK(name, type)                                                                          \
    EXPORT void __sanitizer_cov_trace_##name(type a, type b) {                                               \
        if (UNLIKELY((use & COVERAGE_COMPARISONS) | run->comparisons_to_watch))                              \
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

// Its cases are edges already.
EXPORT void __sanitizer_cov_trace_switch(uint64_t value, const uint64_t *cases) { (void)value, (void)cases; }
