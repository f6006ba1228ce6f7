// expect: use-after-free
// flags: --sanitize address
// The value that is read goes nowhere. The routine also returns nothing, and asks what clang cannot answer
// itself.
#include <atomic>
#include <pthread.h>

static void *peek(void *number) {
    std::atomic<long> word{0};
    if (!word.is_lock_free()) __builtin_trap();
    [[maybe_unused]] int copy = *static_cast<int *>(number);
}

int main() {
    int *number = new int(1);
    pthread_t thread;
    pthread_create(&thread, nullptr, peek, number);
#ifdef FIXED
    pthread_join(thread, nullptr);
#endif
    delete number;
    pthread_exit(nullptr);
}
