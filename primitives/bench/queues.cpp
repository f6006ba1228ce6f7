// Bounded blocking queues.
#include "contenders.h"
#include "groups.h"
#include "measure.h"

#include <concurrentqueue/blockingconcurrentqueue.h>
#include <oneapi/tbb/concurrent_queue.h>
#include <string>

namespace {

struct HeddleQueue {
    heddle_queue queue{};
    explicit HeddleQueue(size_t capacity) { heddle_queue_init(&queue, capacity); }
    ~HeddleQueue() { heddle_queue_destroy(&queue); }
    void put(void *item) { heddle_queue_put(&queue, item); }
    void take(void *&item) { heddle_queue_take(&queue, &item); }
};

// A ring under a lock, with a condition for each side.
template <typename Monitor> struct LockedQueue {
    Monitor monitor;
    decltype(monitor.condition) has_room{}, has_item{};
    std::vector<void *> slots;
    size_t oldest = 0, count = 0;
    explicit LockedQueue(size_t capacity) : slots(capacity) {}
    void put(void *item) {
        monitor.lock();
        while (count == slots.size()) monitor.wait(has_room);
        size_t index = oldest + count++;
        slots[index < slots.size() ? index : index - slots.size()] = item;
        monitor.unlock();
        monitor.notify(has_item);
    }
    void take(void *&item) {
        monitor.lock();
        while (count == 0) monitor.wait(has_item);
        item = slots[oldest];
        if (++oldest == slots.size()) oldest = 0;
        count--;
        monitor.unlock();
        monitor.notify(has_room);
    }
};

struct TbbQueue {
    tbb::concurrent_bounded_queue<void *> queue;
    explicit TbbQueue(size_t capacity) { queue.set_capacity(static_cast<std::ptrdiff_t>(capacity)); }
    void put(void *item) { queue.push(item); }
    void take(void *&item) { queue.pop(item); }
};

// It has no bound of its own, so its own semaphore gives it one. It keeps order only for each producer.
struct MoodycamelQueue {
    moodycamel::BlockingConcurrentQueue<void *> queue;
    moodycamel::LightweightSemaphore room;
    explicit MoodycamelQueue(size_t capacity) : room(static_cast<ssize_t>(capacity)) {}
    void put(void *item) {
        room.wait();
        queue.enqueue(item);
    }
    void take(void *&item) {
        queue.wait_dequeue(item);
        room.signal();
    }
};

template <typename Queue> Contender passing(const char *name, int pairs, size_t capacity) {
    return {name, [=](long repeats) {
                Queue queue(capacity);
                in_threads(2 * pairs, [&](int self) {
                    void *item = &queue;
                    for (long repeat = 0; repeat < repeats; repeat += pairs)
                        self % 2 ? queue.take(item) : queue.put(item);
                });
            }};
}

} // namespace

void compare_queues(double seconds) {
    for (size_t capacity : {16U, 1024U}) {
        for (int pairs : {1, 4}) {
            std::string side = std::to_string(pairs);
            std::string name = "queue of " + std::to_string(capacity);
            compare(name.append(", ").append(side).append(":").append(side).c_str(), seconds,
                    {passing<HeddleQueue>("heddle", pairs, capacity),
                     passing<LockedQueue<GlibcMonitor>>("glibc", pairs, capacity),
                     passing<LockedQueue<NsyncMonitor>>("nsync", pairs, capacity),
                     passing<LockedQueue<AbseilMonitor>>("Abseil", pairs, capacity),
                     passing<TbbQueue>("oneTBB", pairs, capacity),
                     passing<MoodycamelQueue>("moodycamel", pairs, capacity)});
        }
    }
}
