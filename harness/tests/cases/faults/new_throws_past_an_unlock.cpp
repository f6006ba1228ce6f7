// expect: deadlock
// flags: --faults memory
// A vector cannot grow, and the exception passes the unlock by.
#include <mutex>
#include <vector>

static std::mutex mutex;
static std::vector<int> items;

static void add(int item) {
#ifdef FIXED
    std::lock_guard held(mutex);
    items.push_back(item);
#else
    mutex.lock();
    items.push_back(item);
    mutex.unlock();
#endif
}

int main() {
    for (int item = 0; item < 3; item++) {
        try {
            add(item);
        } catch (const std::bad_alloc &) {
            items.clear();
        }
    }
}
