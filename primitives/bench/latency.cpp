// The 99th percentile of a wakeup and of a short timeout, on one core beside a thread that computes.
#include "contenders.h"
#include "groups.h"
#include "measure.h"

namespace {

using Clock = std::chrono::steady_clock;
using Samples = std::vector<double>;
constexpr long SHORT_NANOSECONDS = 50000;

double microseconds_since(Clock::time_point start) {
    return std::chrono::duration<double, std::micro>(Clock::now() - start).count();
}

// From a post to the return of the wait. The waker pauses in between, or else answers at once.
template <typename Semaphore, bool pauses> void wake(Samples &samples, int count) {
    Semaphore there, back;
    Clock::time_point posted;
    in_threads(2, [&](int self) {
        for (int sample = 0; sample < count; sample++) {
            if (self == 0) {
                if (pauses) std::this_thread::sleep_for(std::chrono::nanoseconds(SHORT_NANOSECONDS));
                posted = Clock::now();
                there.post();
                back.wait();
            } else {
                there.wait();
                samples.push_back(microseconds_since(posted));
                back.post();
            }
        }
    });
}

// It notifies with the lock held, so the waiter wakes to find that taken.
template <typename Monitor> struct Signal {
    Monitor monitor;
    bool is_set = false;
    void post() {
        monitor.lock();
        is_set = true;
        monitor.notify();
        monitor.unlock();
    }
    void wait() {
        monitor.lock();
        while (!std::exchange(is_set, false)) monitor.wait();
        monitor.unlock();
    }
};

template <typename Semaphore> void time_out(Samples &samples, int count) {
    Semaphore semaphore;
    in_threads(1, [&](int) {
        for (int sample = 0; sample < count; sample++) {
            Clock::time_point start = Clock::now();
            semaphore.wait_until(heddle_deadline_after(SHORT_NANOSECONDS));
            samples.push_back(microseconds_since(start));
        }
    });
}

double percentile(Samples &samples, size_t percent) {
    std::sort(samples.begin(), samples.end());
    return samples[samples.size() * percent / 100];
}

void compare_tails(const char *operation, double seconds, void (*heddle)(Samples &, int),
                   void (*glibc)(Samples &, int)) {
    constexpr int BATCH = 200;
    Samples ours, theirs;
    for (Clock::time_point start = Clock::now(); microseconds_since(start) < 1e7 * seconds;) {
        heddle(ours, BATCH);
        glibc(theirs, BATCH);
    }
    std::printf("  %-30s  heddle %.0f/%.0f  glibc %.0f/%.0f  (%.2f times glibc's)\n", operation,
                percentile(ours, 50), percentile(ours, 99), percentile(theirs, 50), percentile(theirs, 99),
                percentile(ours, 99) / percentile(theirs, 99));
}

} // namespace

void compare_latencies(double seconds) {
    std::printf("Beside a thread that computes: median/99th percentile in microseconds\n");
    std::jthread busy([](const std::stop_token &stop) {
        while (!stop.stop_requested()) {
        }
    });
    compare_tails("wakeup", seconds, wake<HeddleSemaphore, true>, wake<GlibcSemaphore, true>);
    compare_tails("wakeup, back and forth", seconds, wake<HeddleSemaphore, false>,
                  wake<GlibcSemaphore, false>);
    compare_tails("wakeup by a condition", seconds, wake<Signal<HeddleMonitor>, true>,
                  wake<Signal<GlibcMonitor>, true>);
    compare_tails("timeout of 50 us", seconds, time_out<HeddleSemaphore>, time_out<GlibcSemaphore>);
}
