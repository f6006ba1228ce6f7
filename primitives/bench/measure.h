// Timing contenders side by side. Their samples take turns, so a change in the machine's load hits them
// alike.
#ifndef HEDDLE_BENCH_MEASURE_H
#define HEDDLE_BENCH_MEASURE_H

#include <algorithm>
#include <atomic>
#include <chrono>
#include <cstdio>
#include <ctime>
#include <functional>
#include <latch>
#include <sched.h>
#include <thread>
#include <vector>

struct Contender {
    const char *name;
    std::function<void(long)> run; // performs the operation so many times
};

inline cpu_set_t usable_cores;
inline bool spread_threads = false;

// Some kernels pack threads that wake each other onto one core. Spreading them shows what two cores give.
inline void place_thread(int index) {
    if (!spread_threads) return;
    size_t core = 0;
    for (int skip = index % CPU_COUNT(&usable_cores); !CPU_ISSET(core, &usable_cores) || skip-- > 0;) core++;
    cpu_set_t only;
    CPU_ZERO(&only);
    CPU_SET(core, &only);
    sched_setaffinity(0, sizeof only, &only);
}

struct Times {
    double real, processor; // in seconds

    static Times now() {
        timespec used{};
        clock_gettime(CLOCK_PROCESS_CPUTIME_ID, &used);
        return {std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch()).count(),
                static_cast<double>(used.tv_sec) + 1e-9 * static_cast<double>(used.tv_nsec)};
    }
};

inline Times sample_start;

// The sample starts again once all the threads exist.
template <typename Body> void in_threads(int count, Body body) {
    std::latch placed(count), started(1);
    std::vector<std::jthread> threads;
    threads.reserve(static_cast<size_t>(count));
    for (int index = 0; index < count; index++)
        threads.emplace_back([&, index] {
            place_thread(index);
            placed.count_down();
            started.wait();
            body(index);
        });
    placed.wait();
    sample_start = Times::now();
    started.count_down();
}

// The threads take the repeats in batches, so that all of them contend until the end.
template <typename Body> void share_out(int count, long repeats, Body body) {
    constexpr long BATCH = 200;
    std::atomic<long> taken = 0;
    in_threads(count, [&](int) {
        for (long first = 0; (first = taken.fetch_add(BATCH, std::memory_order_relaxed)) < repeats;)
            for (long repeat = first; repeat < std::min(first + BATCH, repeats); repeat++) body(repeat);
    });
}

inline Times time_for(const Contender &contender, long repeats) {
    sample_start = Times::now();
    contender.run(repeats);
    Times end = Times::now();
    return {end.real - sample_start.real, end.processor - sample_start.processor};
}

inline long repeats_that_fill(const Contender &contender, double seconds) {
    long repeats = 8;
    double took = 0;
    while ((took = time_for(contender, repeats).real) < seconds / 3) repeats *= 4;
    return std::max(8L, static_cast<long>(static_cast<double>(repeats) * seconds / took));
}

inline double median_of(std::vector<Times> samples, double Times::*which) {
    std::ranges::sort(samples, {}, which);
    return samples[samples.size() / 2].*which;
}

// Prints each contender's median times, and how many times as fast the first one is.
inline void compare(const char *operation, double seconds_each, const std::vector<Contender> &contenders) {
    constexpr size_t sample_count = 9;
    std::vector<long> repeats;
    repeats.reserve(contenders.size());
    for (const Contender &contender : contenders)
        repeats.push_back(repeats_that_fill(contender, seconds_each / sample_count));
    std::vector<std::vector<Times>> samples(contenders.size());
    for (size_t sample = 0; sample < sample_count; sample++)
        for (size_t index = 0; index < contenders.size(); index++)
            samples[index].push_back(time_for(contenders[index], repeats[index]));
    std::printf("  %-34s", operation);
    double first = 0;
    for (size_t index = 0; index < contenders.size(); index++) {
        double scale = 1e9 / static_cast<double>(repeats[index]),
               real = scale * median_of(samples[index], &Times::real);
        std::printf("  %s %.1f/%.1f", contenders[index].name, real,
                    scale * median_of(samples[index], &Times::processor));
        if (index == 0) first = real;
        if (index > 0) std::printf(" (%.2fx)", real / first);
    }
    std::printf("\n");
    std::fflush(stdout);
}

#endif
