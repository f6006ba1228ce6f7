// Scenes in C++ for the sentences of an explanation, each with a near miss beside it.
#include <atomic>
#include <barrier>
#include <cassert>
#include <cerrno>
#include <chrono>
#include <condition_variable>
#include <csignal>
#include <future>
#include <latch>
#include <linux/futex.h>
#include <map>
#include <memory>
#include <mutex>
#include <pthread.h>
#include <semaphore.h>
#include <string>
#include <sys/syscall.h>
#include <sys/time.h>
#include <thread>
#include <unistd.h>
#include <vector>

namespace {
using std::memory_order;
constexpr auto relaxed = std::memory_order_relaxed, acquire = std::memory_order_acquire,
               release = std::memory_order_release;

std::atomic<int> flag, word;
int letter, copy;
std::mutex guard;
std::condition_variable changed;

template <class First, class Second> void together(First first, Second second) {
    std::thread other(first);
    second();
    other.join();
}

void publish(memory_order storing, memory_order loading, bool is_fenced = false, bool is_late = false) {
    together(
        [=] {
            if (!is_late) letter = 1;
            if (is_fenced) std::atomic_thread_fence(release);
            flag.store(1, storing);
            if (is_late) letter = 1; // LATE_WRITE
        },
        [=] {
            while (!flag.load(loading)) continue;
            copy = letter;
        });
}

struct FutexLock {
    std::atomic<int> held;
    void sleep() { syscall(SYS_futex, &held, FUTEX_WAIT_PRIVATE, 1, nullptr); }
    template <int depth> void take() {
        if constexpr (depth > 0)
            take<depth - 1>();
        else
            while (held.exchange(1)) sleep();
    }
    void give() {
        held = 0;
        syscall(SYS_futex, &held, FUTEX_WAKE_PRIVATE, 1);
    }
} left, right;

void futex_cycle() {
    auto both = [](FutexLock &first, FutexLock &second) {
        first.take<60>();  // FIRST_FUTEX
        second.take<60>(); // SECOND_FUTEX
        second.give();
        first.give();
    };
    together([&] { both(left, right); }, [&] { both(right, left); });
}

// Each waits at a meeting point of its own, which is no lock.
void futex_meetings() {
    auto arrive = [](FutexLock &point) {
        if (point.held++ == 0)
            while (point.held == 1) point.sleep();
    };
    together([&] { arrive(left); }, [&] { arrive(right); });
}

void on_tick(int) {}

void interrupted(bool tries_again) {
    static sem_t done;
    sem_init(&done, 0, 0);
    struct sigaction action = {};
    action.sa_handler = on_tick;
    sigaction(SIGALRM, &action, nullptr);
    itimerval ticks = {{0, 100000}, {0, 100000}};
    setitimer(ITIMER_REAL, &ticks, nullptr);
    together(
        [=] {
            if (tries_again) usleep(150000);
            flag = 1;
            sem_post(&done);
        },
        [=] {
            while (sem_wait(&done) != 0 && tries_again) continue; // INTERRUPTED
            assert(flag != tries_again);
        });
}

struct Job {
    long id, size;
} job, *current = &job;

void null_stored() {
    together(
        [] {
            std::lock_guard hold(guard);
            current = nullptr; // NULL_STORE
        },
        [] {
            std::lock_guard hold(guard);
            current->size++;
        });
}

void timed(bool checks_time) {
    auto start = std::chrono::steady_clock::now();
    together([] { flag = 1; }, [] {});
    if (checks_time) assert(std::chrono::steady_clock::now() - start > std::chrono::seconds(1));
    assert(!flag);
}

void store_overtaken() {
    int has_set = 0;
    together(
        [] {
            word.store(5, relaxed);
            flag.store(1, relaxed);
        },
        [&] {
            has_set = flag.load(relaxed);
            if (has_set) word.store(7, relaxed);
        });
    assert(!has_set || word == 7);
}

void load_stale() {
    together(
        [] {
            word.store(5, relaxed);
            flag.store(1, relaxed);
        },
        [] { assert(!flag.load(relaxed) || word.load(relaxed) == 5); });
}

void weak_exchange() {
    int expected = 0;
    together([] {}, [&] { assert(word.compare_exchange_weak(expected, 1)); });
}

void unset_promise() {
    std::promise<void> promise;
    together([] {}, [&] { promise.get_future().get(); });
}

void latch_for_three() {
    std::latch meeting(3);
    together([&] { meeting.count_down(); }, [&] { meeting.arrive_and_wait(); });
}

void stuck_in_completion() {
    std::barrier meeting(2, []() noexcept { pause(); });
    together([&] { meeting.arrive_and_wait(); }, [&] { meeting.arrive_and_wait(); });
}

void unguarded_notify() {
    auto state = std::make_shared<std::pair<std::mutex, std::atomic<bool>>>();
    together(
        [&] {
            std::unique_lock hold(std::get<0>(*state));
            while (flag < 1 && flag > -1 && flag != 5 && !state->second) changed.wait(hold);
        },
        [&] {
            state->second = true;
            changed.notify_all();
        });
}

void wait_without_test() {
    together([] { changed.notify_one(); },
             [] {
                 std::unique_lock hold(guard);
                 changed.wait(hold);
             });
}

void cancelled(bool in_wait) {
    static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
    static pthread_cond_t never = PTHREAD_COND_INITIALIZER;
    pthread_t thread;
    auto routine = [](void *waits) -> void * {
        pthread_mutex_lock(&lock);
        while (waits) pthread_cond_wait(&never, &lock);
        for (;;) pause();
    };
    pthread_create(&thread, nullptr, routine, in_wait ? &lock : nullptr);
    pthread_cancel(thread);
    pthread_join(thread, nullptr);
    pthread_mutex_lock(&lock);
}

void locked_twice(bool upgrades) {
    static pthread_rwlock_t shared = PTHREAD_RWLOCK_INITIALIZER;
    if (upgrades) pthread_rwlock_rdlock(&shared);
    if (upgrades) pthread_rwlock_wrlock(&shared);
    guard.lock();
    guard.lock();
}

void values() {
    int expected = 3;
    word = 41;
    word += 1;
    word.compare_exchange_strong(expected, 0);
    together([] { assert(guard.try_lock()); }, [] { guard.lock(); });
}

struct Slot {
    std::unique_ptr<int> value;
    Slot &operator=(Slot &&) = default;
};

void defaulted() {
    auto slot = std::make_shared<Slot>();
    together([&] { copy = slot->value != nullptr; }, [&] { *slot = Slot{std::make_unique<int>(1)}; });
}

void reset_in_use() {
    auto owner = std::make_unique<int[]>(2);
    std::thread user([cells = owner.get()] { cells[1] = 1; });
    sleep(5);
    owner.reset();
    user.join();
}

void timed_out() {
    std::mutex local;
    std::condition_variable never;
    std::unique_lock hold(local);
    auto status = never.wait_for(hold, std::chrono::seconds(1));
    assert(status != std::cv_status::timeout);
}

struct Account {
    std::mutex lock;
};

void transfers() {
    std::vector<Account> accounts(2);
    auto transfer = [](Account &from, Account &to) {
        std::lock_guard first(from.lock); // FROM
        std::lock_guard second(to.lock);
    };
    together([&] { transfer(accounts[0], accounts[1]); }, [&] { transfer(accounts[1], accounts[0]); });
}
} // namespace

int main(int, char **arguments) {
    const std::map<std::string, void (*)()> scenes = {
        {"no_release", [] { publish(relaxed, acquire); }},
        {"no_acquire", [] { publish(release, relaxed); }},
        {"fenced_release", [] { publish(relaxed, relaxed, true); }},
        {"late_write", [] { publish(release, acquire, false, true); }},
        {"futex_cycle", futex_cycle},
        {"futex_meetings", futex_meetings},
        {"interrupted", [] { interrupted(false); }},
        {"tried_again", [] { interrupted(true); }},
        {"null_stored", null_stored},
        {"wild_pointer", [] { reinterpret_cast<Job *>(1L << 62)->size = job.id; }},
        {"timed", [] { timed(true); }},
        {"not_timed", [] { timed(false); }},
        {"store_overtaken", store_overtaken},
        {"load_stale", load_stale},
        {"weak_exchange", weak_exchange},
        {"unset_promise", unset_promise},
        {"latch_for_three", latch_for_three},
        {"stuck_in_completion", stuck_in_completion},
        {"unguarded_notify", unguarded_notify},
        {"wait_without_test", wait_without_test},
        {"cancelled_in_wait", [] { cancelled(true); }},
        {"cancelled_in_pause", [] { cancelled(false); }},
        {"locked_twice", [] { locked_twice(false); }},
        {"upgraded", [] { locked_twice(true); }},
        {"values", values},
        {"defaulted", defaulted},
        {"reset_in_use", reset_in_use},
        {"timed_out", timed_out},
        {"transfers", transfers},
    };
    scenes.at(arguments[1])();
}
