// Drives the real libFuzzer, which keeps the corpus and decides which input to mutate next.
#include "engines/libfuzzer_engine.h"

#include "strategy/input.h"

#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <time.h>
#include <unistd.h>

int LLVMFuzzerRunDriver(int *count, char ***arguments, int (*test)(const uint8_t *, size_t));
size_t LLVMFuzzerMutate(uint8_t *data, size_t size, size_t capacity);
void __sanitizer_cov_trace_cmp4(uint32_t one, uint32_t other);
void __sanitizer_cov_trace_cmp8(uint64_t one, uint64_t other);
void __sanitizer_weak_hook_memcmp(void *place, const void *one, const void *other, size_t size, int result);
void __sanitizer_weak_hook_memmem(void *place, const void *from, size_t size, const void *part,
                                  size_t part_size, void *result);
void __sanitizer_cov_8bit_counters_init(uint8_t *begin, uint8_t *end);

// libFuzzer clears and scans all counters for every run. The worker knows already whether an input is new, so
// in a search each new input gets one counter, and counters are registered only as they are needed.
enum { COUNTER_COUNT = 1 << 19, COUNTERS_PER_BLOCK = 256 };

static const struct engine_host *host;
static uint8_t counters[COUNTER_COUNT];
static size_t registered, used;
static void (*save_crash)(void);

void __sanitizer_set_death_callback(void (*callback)(void)) { save_crash = callback; }

// libFuzzer warns unless it finds these. Its stack is never the interesting one.
int __sanitizer_acquire_crash_state(void) { return 1; }
void __sanitizer_print_stack_trace(void) {}

static void register_counters(size_t count) {
    __sanitizer_cov_8bit_counters_init(counters + registered, counters + registered + count);
    registered += count;
}

static void show_features(void) {
    const struct credit *credit = host->credit;
    for (uint32_t index = 0; host->lists_features && index < credit->count; index++)
        counters[credit->features[index] % COUNTER_COUNT] = 1;
    // libFuzzer will not start with an empty corpus.
    if (host->lists_features || (!credit->is_new && used) || used == COUNTER_COUNT) return;
    if (used == registered) register_counters(COUNTERS_PER_BLOCK);
    counters[used++] = 1;
}

// The program's comparisons reach libFuzzer through the channel, since a run may be made in a fork.
static void show_comparisons(void) {
    for (size_t index = 0; index < MAX_COMPARISONS; index++) {
        struct comparison *comparison = &host->channel->target.comparisons[index];
        if (!is_recent(comparison, host->channel->status.runs, 1)) continue;
        uint64_t numbers[2] = {0};
        size_t size = LESSER(GREATER(comparison->sizes[0], comparison->sizes[1]), OPERAND_SIZE);
        for (size_t side = 0; side < 2; side++)
            memcpy(&numbers[side], comparison->operands[side], LESSER(size, sizeof *numbers));
        if (comparison->is_number && size == sizeof(uint64_t))
            __sanitizer_cov_trace_cmp8(numbers[0], numbers[1]);
        else if (comparison->is_number && size == sizeof(uint32_t))
            __sanitizer_cov_trace_cmp4((uint32_t)numbers[0], (uint32_t)numbers[1]);
        else if (comparison->sizes[0] == comparison->sizes[1])
            __sanitizer_weak_hook_memcmp(comparison, comparison->operands[0], comparison->operands[1], size,
                                         1);
        else
            for (size_t side = 0; side < 2; side++)
                __sanitizer_weak_hook_memmem(comparison, NULL, 0, comparison->operands[side],
                                             LESSER(comparison->sizes[side], OPERAND_SIZE), NULL);
    }
}

static int test_input(const uint8_t *bytes, size_t size) {
    // The empty input, which libFuzzer tries at the start, is the same run as its first seed.
    if (!size && !host->arguments) return 0;
    enum verdict verdict = host->execute(bytes, size);
    if (verdict == VERDICT_FAILED && host->arguments) save_crash();
    if (verdict != VERDICT_GO_ON) _exit(host->arguments && host->channel->outcome.ending != END_PASSED);
    if (size) show_features();
    if (host->channel->target.is_present) show_comparisons();
    return 0;
}

size_t LLVMFuzzerCustomMutator(uint8_t *bytes, size_t size, size_t capacity, unsigned seed) {
    return host->mutate(bytes, size, capacity, seed,
                        host->channel->target.is_present ? LLVMFuzzerMutate : NULL);
}

// libFuzzer reads the clock several times per run, and needs only seconds of it.
int __real_clock_gettime(clockid_t clock, struct timespec *time);
int __wrap_clock_gettime(clockid_t clock, struct timespec *time) {
    return __real_clock_gettime(clock == CLOCK_REALTIME ? CLOCK_REALTIME_COARSE : clock, time);
}

// libFuzzer's tables are tens of megabytes, which would make the fork for each run several times as dear.
void *__real_malloc(size_t size);
void *__wrap_malloc(size_t size) {
    enum { LARGE = 2 << 20 };
    char *block = __real_malloc(size);
    if (!block || size < LARGE) return block;
    uintptr_t begin = round_up((uintptr_t)block, PAGE_BYTES),
              end = round_down((uintptr_t)block + size, PAGE_BYTES);
    madvise((void *)begin, end - begin, MADV_HUGEPAGE);
    // Only the tables are made before the first run. They are never freed, so nothing else comes to lie
    // there.
    if (!host || !host->channel->status.runs) madvise((void *)begin, end - begin, MADV_DONTFORK);
    return block;
}

static char *formatted(const char *flag, unsigned long long value) {
    char *text = NULL;
    if (asprintf(&text, "-%s=%llu", flag, value) < 0) abort();
    return text;
}

static size_t add_words(char **words, size_t count, const char *const *more) {
    while (*more) words[count++] = (char *)*more++;
    return count;
}

// Faults and limits are the worker's business, and schedules are not worth crossing.
static const char *const own_flags[] = {"-handle_segv=0",
                                        "-handle_bus=0",
                                        "-handle_abrt=0",
                                        "-handle_ill=0",
                                        "-handle_fpe=0",
                                        "-handle_xfsz=0",
                                        "-handle_usr1=0",
                                        "-handle_usr2=0",
                                        "-rss_limit_mb=0",
                                        "-detect_leaks=0",
                                        "-purge_allocator_interval=-1",
                                        "-len_control=0",
                                        "-cross_over=0",
                                        "-print_funcs=0",
                                        "-reduce_inputs=0",
                                        NULL};
static const char *const quiet_flags[] = {
    "-verbosity=0", "-timeout=0", "-handle_int=0", "-handle_term=0", "-report_slow_units=1000000", NULL};

EXPORT void heddle_engine_main(const struct engine_host *engine_host) {
    enum { OWN_WORDS = 64 };
    host = engine_host;
    const struct settings *settings = &host->channel->settings;
    if (settings->mode == MODE_MERGE) merge_corpus(host);
    char **words = calloc((size_t)host->argument_count + OWN_WORDS, sizeof *words);
    words[0] = host->arguments ? host->arguments[0] : "heddle";
    size_t count = add_words(words, 1, own_flags);
    const struct target *target = &host->channel->target;
    words[count++] = formatted("max_len", target->is_present ? MAX_TARGET_INPUT : MAX_INPUT);
    words[count++] = formatted("use_cmp", target->is_present);
    words[count++] = formatted("use_memmem", target->is_present);
    if (host->arguments) {
        count = add_words(words, count, (const char *const *)host->arguments + 1);
    } else {
        count = add_words(words, count, quiet_flags);
        words[count++] = formatted("seed", 1 + (scramble(settings->seed + 1) >> 34));
        words[count++] = formatted("reload", settings->share_corpus);
        if (*settings->corpus) words[count++] = (char *)settings->corpus;
        if (*target->seeds) words[count++] = (char *)target->seeds;
        if (*target->dictionary && asprintf(&words[count++], "-dict=%s", target->dictionary) < 0) abort();
        hidden_folder = settings->fresh_corpus ? settings->corpus : NULL;
    }
    register_counters(host->lists_features ? COUNTER_COUNT : COUNTERS_PER_BLOCK);
    int word_count = (int)count;
    exit(LLVMFuzzerRunDriver(&word_count, &words, test_input));
}
