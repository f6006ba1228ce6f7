// Threads that take turns.
#include "contenders.h"
#include "groups.h"
#include "measure.h"

#include <omp.h>

template <typename Monitor> static void condition_round_trip(long repeats) {
    Monitor monitor;
    int turn = 0;
    in_threads(2, [&](int self) {
        for (long repeat = 0; repeat < repeats; repeat++) {
            monitor.lock();
            // NOLINTNEXTLINE(bugprone-infinite-loop): the other thread changes it
            while (turn != self) monitor.wait();
            turn = 1 - self;
            monitor.unlock();
            monitor.notify();
        }
    });
}

template <typename Semaphore> static void semaphore_round_trip(long repeats) {
    std::array<Semaphore, 2> turns;
    turns[0].post();
    in_threads(2, [&](int self) {
        for (long repeat = 0; repeat < repeats; repeat++) {
            turns[self == 1].wait();
            turns[self == 0].post();
        }
    });
}

template <typename Barrier, int threads> static void barrier_round(long repeats) {
    Barrier barrier(threads);
    in_threads(threads, [&](int) {
        for (long repeat = 0; repeat < repeats; repeat++) barrier.arrive_and_wait();
    });
}

template <int threads> static void openmp_round(long repeats) {
#pragma omp parallel num_threads(threads)
    {
        place_thread(omp_get_thread_num());
        for (long repeat = 0; repeat < repeats; repeat++) {
#pragma omp barrier
        }
    }
    // Its idle threads would go on spinning through the next contender's sample.
    omp_pause_resource_all(omp_pause_hard);
    sched_setaffinity(0, sizeof usable_cores, &usable_cores);
}

template <template <size_t> typename Channels, size_t count> static void channel_round_trip(long repeats) {
    Channels<count> requests;
    Channels<1> replies;
    in_threads(2, [&](int self) {
        for (long repeat = 0; repeat < repeats; repeat++) {
            if (self == 0) {
                requests.send(static_cast<size_t>(repeat) % count, &repeat);
                replies.accept();
            } else {
                replies.send(0, requests.accept());
            }
        }
    });
}

template <int threads> static void compare_barriers(const char *operation, double seconds) {
    compare(operation, seconds,
            {{"heddle", barrier_round<HeddleBarrier, threads>},
             {"glibc", barrier_round<GlibcBarrier, threads>},
             {"std::barrier", barrier_round<std::barrier<>, threads>},
             {"OpenMP", openmp_round<threads>}});
}

void compare_round_trips(double seconds) {
    compare("condition round trip", seconds,
            {{"heddle", condition_round_trip<HeddleMonitor>},
             {"glibc", condition_round_trip<GlibcMonitor>},
             {"nsync", condition_round_trip<NsyncMonitor>}});
    compare("semaphore round trip", seconds,
            {{"heddle", semaphore_round_trip<HeddleSemaphore>},
             {"glibc", semaphore_round_trip<GlibcSemaphore>},
             {"nsync", semaphore_round_trip<NsyncSemaphore>}});
    compare(
        "channel round trip", seconds,
        {{"heddle", channel_round_trip<HeddleChannels, 1>}, {"glibc", channel_round_trip<GlibcChannels, 1>}});
    compare(
        "choose over 4 channels, round trip", seconds,
        {{"heddle", channel_round_trip<HeddleChannels, 4>}, {"glibc", channel_round_trip<GlibcChannels, 4>}});
    compare_barriers<2>("barrier round, 2 threads", seconds);
    compare_barriers<8>("barrier round, 8 threads", seconds);
}
