// Each library's primitives behind the same few method names.
#ifndef HEDDLE_BENCH_CONTENDERS_H
#define HEDDLE_BENCH_CONTENDERS_H

#include <absl/synchronization/mutex.h>
#include <array>
#include <barrier>
#include <heddle/sync.h>
#include <nsync.h>
#include <pthread.h>
#include <semaphore.h>
#include <utility>

struct HeddleMonitor {
    heddle_mutex mutex = HEDDLE_MUTEX_INIT;
    heddle_condition condition = HEDDLE_CONDITION_INIT;
    void lock() { heddle_mutex_lock(&mutex); }
    void unlock() { heddle_mutex_unlock(&mutex); }
    void wait() { heddle_condition_wait(&condition, &mutex); }
    void notify() { heddle_condition_notify_one(&condition); }
};

struct GlibcMonitor {
    pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
    pthread_cond_t condition = PTHREAD_COND_INITIALIZER;
    void lock() { pthread_mutex_lock(&mutex); }
    void unlock() { pthread_mutex_unlock(&mutex); }
    void wait(pthread_cond_t &on) { pthread_cond_wait(&on, &mutex); }
    static void notify(pthread_cond_t &on) { pthread_cond_signal(&on); }
    void wait() { wait(condition); }
    void notify() { notify(condition); }
};

struct NsyncMonitor {
    nsync::nsync_mu mutex{};
    nsync::nsync_cv condition{};
    void lock() { nsync::nsync_mu_lock(&mutex); }
    void unlock() { nsync::nsync_mu_unlock(&mutex); }
    void lock_shared() { nsync::nsync_mu_rlock(&mutex); }
    void unlock_shared() { nsync::nsync_mu_runlock(&mutex); }
    void wait(nsync::nsync_cv &on) { nsync::nsync_cv_wait(&on, &mutex); }
    static void notify(nsync::nsync_cv &on) { nsync::nsync_cv_signal(&on); }
    void wait() { wait(condition); }
    void notify() { notify(condition); }
};

struct AbseilMonitor {
    absl::Mutex mutex;
    absl::CondVar condition;
    // Debian's build looks for deadlocks unless it is told not to.
    AbseilMonitor() { absl::SetMutexDeadlockDetectionMode(absl::OnDeadlockCycle::kIgnore); }
    void lock() { mutex.Lock(); }
    void unlock() { mutex.Unlock(); }
    void lock_shared() { mutex.ReaderLock(); }
    void unlock_shared() { mutex.ReaderUnlock(); }
    void wait(absl::CondVar &on) { on.Wait(&mutex); }
    static void notify(absl::CondVar &on) { on.Signal(); }
};

struct HeddleSemaphore {
    heddle_semaphore semaphore = HEDDLE_SEMAPHORE_INIT;
    void wait() { heddle_semaphore_wait(&semaphore); }
    void wait_until(heddle_deadline end) { heddle_semaphore_wait_until(&semaphore, end, nullptr); }
    void post() { heddle_semaphore_post(&semaphore); }
};

struct GlibcSemaphore {
    sem_t semaphore{};
    GlibcSemaphore() { sem_init(&semaphore, 0, 0); }
    void wait() { sem_wait(&semaphore); }
    void wait_until(heddle_deadline end) { sem_clockwait(&semaphore, CLOCK_MONOTONIC, &end.time); }
    void post() { sem_post(&semaphore); }
};

// nsync has no public semaphore.
struct NsyncSemaphore {
    NsyncMonitor monitor;
    long permits = 0;
    void wait() {
        monitor.lock();
        while (permits == 0) monitor.wait();
        permits--;
        monitor.unlock();
    }
    void post() {
        monitor.lock();
        permits++;
        monitor.unlock();
        monitor.notify();
    }
};

struct HeddleBarrier {
    heddle_barrier barrier{};
    explicit HeddleBarrier(unsigned parties) { heddle_barrier_init(&barrier, parties); }
    void arrive_and_wait() { heddle_barrier_wait(&barrier); }
};

struct GlibcBarrier {
    pthread_barrier_t barrier{};
    explicit GlibcBarrier(unsigned parties) { pthread_barrier_init(&barrier, nullptr, parties); }
    void arrive_and_wait() { pthread_barrier_wait(&barrier); }
};

template <size_t count> struct HeddleChannels {
    std::array<heddle_channel, count> channels{};
    std::array<heddle_event, count> receives{};
    HeddleChannels() {
        for (size_t index = 0; index < count; index++)
            receives[index] = heddle_event_receive(&channels[index]);
    }
    void send(size_t index, void *message) { heddle_channel_send(&channels[index], message); }
    void *accept() {
        void *message = nullptr;
        heddle_event any = heddle_event_choose(receives.data(), count);
        count == 1 ? heddle_channel_accept(channels.data(), &message) : heddle_event_sync(&any, &message);
        return message;
    }
};

// The fastest form that serves the benchmark: one lock for all the channels, and a sender that leaves its
// message in a slot and does not wait for the receiver.
template <size_t count> struct GlibcChannels {
    GlibcMonitor monitor;
    std::array<void *, count> slots{};
    void send(size_t index, void *message) {
        monitor.lock();
        while (slots[index]) monitor.wait();
        slots[index] = message;
        monitor.unlock();
        monitor.notify();
    }
    void *accept() {
        monitor.lock();
        for (;; monitor.wait())
            for (void *&slot : slots) {
                if (!slot) continue;
                void *message = std::exchange(slot, nullptr);
                monitor.unlock();
                monitor.notify();
                return message;
            }
    }
};

#endif
