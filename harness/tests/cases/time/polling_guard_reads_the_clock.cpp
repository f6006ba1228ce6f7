// expect: none
// The usual helpers of a test: a future with a guard, and a poll that gives up after five seconds.
#include <atomic>
#include <cassert>
#include <chrono>
#include <future>
#include <thread>

using namespace std::chrono_literals;

static bool eventually(const std::atomic<bool> &flag) {
    auto deadline = std::chrono::steady_clock::now() + 5s;
    while (!flag && std::chrono::steady_clock::now() < deadline) std::this_thread::sleep_for(500ms);
    return flag;
}

int main() {
    std::atomic<bool> done = false;
    std::promise<void> started;
    std::jthread worker([&] {
        started.set_value();
        done = true;
    });
    assert(started.get_future().wait_for(1s) == std::future_status::ready);
    assert(eventually(done));
}
