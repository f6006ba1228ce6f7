// expect: assertion
// A consumer that has waited for a minute withdraws, though an item may have been handed to it just then.
#include <cassert>
#include <chrono>
#include <condition_variable>
#include <mutex>
#include <thread>

static std::mutex mutex;
static std::condition_variable handed;
static bool is_waiting;
static int in_hand, on_shelf, consumed;

static void consume() {
    std::unique_lock lock(mutex);
    is_waiting = true;
    bool has_timed_out = false;
    while (!in_hand && !has_timed_out)
        has_timed_out = handed.wait_for(lock, std::chrono::minutes(1)) == std::cv_status::timeout;
#ifdef FIXED
    has_timed_out = false;
#endif
    if (!has_timed_out) consumed += in_hand;
    is_waiting = false;
}

int main() {
    std::thread consumer(consume);
    {
        std::lock_guard lock(mutex);
        ++(is_waiting ? in_hand : on_shelf);
        handed.notify_one();
    }
    consumer.join();
    assert(consumed + on_shelf == 1);
}
