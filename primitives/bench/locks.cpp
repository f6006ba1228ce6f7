// Mutexes and reader-writer locks.
#include "contenders.h"
#include "groups.h"
#include "measure.h"

#include <oneapi/tbb/mutex.h>
#include <oneapi/tbb/rw_mutex.h>
#include <string>

namespace {

struct HeddleRwlock {
    heddle_rwlock rwlock = HEDDLE_RWLOCK_INIT;
    void lock() { heddle_rwlock_write_lock(&rwlock); }
    void unlock() { heddle_rwlock_write_unlock(&rwlock); }
    void lock_shared() { heddle_rwlock_read_lock(&rwlock); }
    void unlock_shared() { heddle_rwlock_read_unlock(&rwlock); }
};

struct GlibcRwlock {
    pthread_rwlock_t rwlock = PTHREAD_RWLOCK_INITIALIZER;
    void lock() { pthread_rwlock_wrlock(&rwlock); }
    void unlock() { pthread_rwlock_unlock(&rwlock); }
    void lock_shared() { pthread_rwlock_rdlock(&rwlock); }
    void unlock_shared() { pthread_rwlock_unlock(&rwlock); }
};

// A chain of multiplications, of about a nanosecond each.
uint64_t work(uint64_t value, int steps) {
    for (int step = 0; step < steps; step++) {
        value = value * 6364136223846793005U + 1;
        asm volatile("" : "+r"(value));
    }
    return value;
}

struct Section {
    const char *name;
    int inside, outside;
};

template <typename Monitor> void lock_and_unlock(long repeats) {
    Monitor monitor;
    for (long repeat = 0; repeat < repeats; repeat++) {
        monitor.lock();
        monitor.unlock();
    }
}

template <typename Lock> Contender contended(const char *name, int threads, Section section) {
    return {name, [=](long repeats) {
                alignas(64) struct {
                    Lock lock;
                    uint64_t value = 0;
                } shared;
                share_out(threads, repeats, [&](long repeat) {
                    shared.lock.lock();
                    shared.value = work(shared.value, section.inside);
                    shared.lock.unlock();
                    work(static_cast<uint64_t>(repeat), section.outside);
                });
            }};
}

template <typename Lock> Contender mostly_read(const char *name, int threads, Section section) {
    return {name, [=](long repeats) {
                alignas(64) struct {
                    Lock lock;
                    uint64_t value = 0;
                } shared;
                share_out(threads, repeats, [&](long repeat) {
                    if (repeat % 20 == 0) {
                        shared.lock.lock();
                        shared.value = work(shared.value, section.inside);
                        shared.lock.unlock();
                    } else {
                        shared.lock.lock_shared();
                        work(shared.value, section.inside);
                        shared.lock.unlock_shared();
                    }
                    work(static_cast<uint64_t>(repeat), section.outside);
                });
            }};
}

} // namespace

void compare_uncontended(double seconds) {
    const std::vector<Contender> locks = {{"heddle", lock_and_unlock<HeddleMonitor>},
                                          {"glibc", lock_and_unlock<GlibcMonitor>},
                                          {"nsync", lock_and_unlock<NsyncMonitor>}};
    compare("lock and unlock, before any thread", seconds, locks);
    in_threads(2, [](int) {});
    compare("lock and unlock, uncontended", seconds, locks);
}

void compare_locks(double seconds) {
    for (Section section :
         {Section{"short", 1, 0}, Section{"medium", 50, 200}, Section{"long", 1000, 1000}}) {
        for (int threads : {2, 8, 64}) {
            std::string setting = std::to_string(threads) + " threads, " + section.name;
            compare(("mutex, " + setting).c_str(), seconds,
                    {contended<HeddleMonitor>("heddle", threads, section),
                     contended<GlibcMonitor>("glibc", threads, section),
                     contended<NsyncMonitor>("nsync", threads, section),
                     contended<AbseilMonitor>("Abseil", threads, section),
                     contended<tbb::mutex>("oneTBB", threads, section)});
            compare(("95% reads, " + setting).c_str(), seconds,
                    {mostly_read<HeddleRwlock>("heddle", threads, section),
                     mostly_read<GlibcRwlock>("glibc", threads, section),
                     mostly_read<NsyncMonitor>("nsync", threads, section),
                     mostly_read<AbseilMonitor>("Abseil", threads, section),
                     mostly_read<tbb::rw_mutex>("oneTBB", threads, section)});
        }
    }
}
