// <heddle/sync.hpp> on real threads. It is built with AddressSanitizer, which also finds an item that is
// lost.
#include <gtest/gtest.h>
#include <heddle/sync.hpp>
#include <mutex>
#include <shared_mutex>
#include <string>

using namespace std::chrono_literals;
using Item = std::unique_ptr<int>;

template <class... Classes>
constexpr bool stay_put = ((!std::is_copy_constructible_v<Classes> &&
                            !std::is_move_constructible_v<Classes>)&&...);
static_assert(stay_put<heddle::mutex, heddle::rwlock, heddle::condition, heddle::semaphore, heddle::latch,
                       heddle::barrier, heddle::once, heddle::wait_group, heddle::stop_source,
                       heddle::stop_link, heddle::rendezvous, heddle::pairing<int>, heddle::queue<int>,
                       heddle::mvar<int>, heddle::channel<int>>);
constinit heddle::mutex ready_before_main;

TEST(Locks, FitTheStandardGuards) {
    heddle::rwlock shared;
    int total = 0;
    auto add = [&](auto &one, auto &other) {
        for (int round = 0; round < 1000; round++) {
            std::scoped_lock both(one, other);
            total++;
        }
    };
    {
        std::jthread reversed([&] { add(shared, ready_before_main); });
        add(ready_before_main, shared);
    }
    EXPECT_EQ(total, 2000);
    std::shared_lock first(shared), second(shared, 1ms);
    EXPECT_TRUE(second.owns_lock());
    EXPECT_FALSE(std::unique_lock(shared, std::chrono::system_clock::now() + 1ms).owns_lock());
    heddle::lock_guard guard(ready_before_main);
    EXPECT_FALSE(ready_before_main.try_lock_until(std::chrono::steady_clock::time_point::min()));
}

TEST(Condition, KeepsItsTimes) {
    std::mutex mutex;
    std::unique_lock lock(mutex);
    heddle::condition changed;
    auto start = std::chrono::steady_clock::now();
    EXPECT_EQ(changed.wait_for(lock, 1.5ms), std::cv_status::timeout);
    EXPECT_FALSE(changed.wait_until(lock, start + 3ms, [] { return false; }));
    EXPECT_GE(std::chrono::steady_clock::now(), start + 3ms);
    EXPECT_EQ(changed.wait_until(lock, std::chrono::system_clock::time_point::min()),
              std::cv_status::timeout);
    EXPECT_TRUE(lock.owns_lock());
}

TEST(Condition, EndsOnEitherKindOfStopHoweverFarItsDeadline) {
    heddle::mutex mutex;
    heddle::condition changed;
    heddle::stop_source parent, child;
    heddle::stop_link link(parent, child);
    heddle::semaphore tested;
    auto never = [&] { return !tested.post(); };
    std::jthread waiter([&](const std::stop_token &token) {
        std::unique_lock lock(mutex);
        EXPECT_FALSE(changed.wait_for(lock, child, std::chrono::hours::max(), never));
        EXPECT_TRUE(child.stop_requested());
        EXPECT_FALSE(changed.wait_until(lock, token, std::chrono::system_clock::time_point::max(), never));
        EXPECT_FALSE(changed.wait(lock, token, never));
        EXPECT_TRUE(token.stop_requested());
    });
    int calls = 0;
    heddle::stop_callback count(child, [&] { calls++; });
    tested.wait();
    parent.request_stop();
    EXPECT_EQ(calls, 1);
}

TEST(Condition, PassesOnThePredicatesExceptionWithTheLockHeld) {
    heddle::mutex mutex;
    heddle::condition changed;
    std::unique_lock lock(mutex);
    std::jthread notifier([&] {
        std::scoped_lock guard(mutex);
        changed.notify_one();
    });
    int tests = 0;
    EXPECT_THROW(changed.wait(lock, [&] { return tests++ ? throw std::runtime_error("second") : false; }),
                 std::runtime_error);
    EXPECT_TRUE(lock.owns_lock());
    EXPECT_FALSE(changed.notify_first());
}

TEST(Gates, CountAndRefuse) {
    EXPECT_THROW(heddle::latch(0), std::system_error);
    EXPECT_THROW(heddle::queue<int>(0), std::system_error);
    heddle::latch latch(2);
    EXPECT_TRUE(latch.wait(heddle::no_wait).would_block());
    latch.arrive();
    EXPECT_TRUE(latch.await(1us).timed_out());
    heddle::wait_group group;
    group.add(2);
    int completions = 0;
    heddle::barrier barrier(2, [&] { completions++; });
    std::jthread other([&] {
        barrier.await(*barrier.arrive());
        group.done();
    });
    barrier.wait();
    group.done();
    EXPECT_TRUE(group.wait());
    EXPECT_EQ(completions, 1);
    EXPECT_EQ(group.done().error(), EPERM);
    EXPECT_FALSE(*barrier.drop());
    EXPECT_EQ(heddle::rendezvous(1).meet({heddle_pattern_value(7), nullptr, 0})->values[0], 7);
}

TEST(Once, TriesAgainAfterAnException) {
    heddle::once once;
    int runs = 0;
    auto second_works = [&] {
        if (++runs == 1) throw std::runtime_error("first");
    };
    EXPECT_THROW(once.call(second_works), std::runtime_error);
    EXPECT_TRUE(once.call(second_works) && once.call(second_works));
    EXPECT_EQ(runs, 2);
}

TEST(Messages, AreMovedAndComeBackFromAFailedCall) {
    heddle::queue<Item> queue(1);
    heddle::mvar<std::string> cell("left inside, and long enough for the heap");
    Item second = std::make_unique<int>(2);
    const int *address = second.get();
    EXPECT_TRUE(queue.put(std::make_unique<int>(1)));
    EXPECT_TRUE(queue.put(std::move(second), 1ms).timed_out());
    EXPECT_EQ(second.get(),
              address); // NOLINT(bugprone-use-after-move,clang-analyzer-cplusplus.Move): it is given back
    EXPECT_EQ(**queue.take(), 1);
    EXPECT_TRUE(queue.put(std::move(second)) && queue.close());
    EXPECT_TRUE(cell.put("more", heddle::no_wait).would_block());
    EXPECT_THROW(*heddle::channel<int>().accept(heddle::no_wait), std::system_error);
    heddle::pairing<std::string> dance;
    std::jthread follower([&] { EXPECT_EQ(*dance.join(HEDDLE_FOLLOWER, "follower"), "leader"); });
    EXPECT_EQ(*dance.join(HEDDLE_LEADER, "leader"), "follower");
}

TEST(Events, SpanChannelsQueuesAndStops) {
    heddle::channel<Item> channel;
    heddle::queue<int> queue(1);
    std::stop_source source;
    auto choice = heddle::choose(
        channel.receive_if([](const Item &item) { return *item > 0; })
            .wrap([](Item item) { return *item; })
            .wrapclosed([] { return -1; }),
        queue.taking(),
        heddle::stopped(source.get_token()).wrap([owned = std::make_unique<int>(-2)] { return *owned; }),
        heddle::never<int>());
    EXPECT_TRUE(choice.sync(heddle::no_wait).would_block());
    heddle::event<void> put = queue.putting(3), give = channel.transmit(std::make_unique<int>(4));
    for (int round = 0; round < 2; round++) EXPECT_TRUE(put.sync() && *choice.sync() == 3);
    EXPECT_TRUE(give.sync(1ms).timed_out());
    std::jthread giver([&] { EXPECT_TRUE(give.sync() && give.sync(1ms).timed_out()); });
    EXPECT_EQ(*choice.sync(), 4);
    giver.join();
    source.request_stop();
    EXPECT_EQ(*choice.sync(), -2);
    channel.close();
    EXPECT_TRUE(channel.receive().wrap([](Item) { FAIL(); }).sync().closed());
    EXPECT_EQ(*channel.receive().wrap([](Item) { return 0; }).wrapclosed([] { return 5; }).sync(), 5);
}

TEST(Events, TellTheLosersAlsoWhenAGuardThrows) {
    heddle::channel<int> aborts;
    std::vector<heddle::event<void>> nacks;
    auto listen = [&](heddle::event<int> inner) {
        return heddle::with_nack([&nacks, inner = std::move(inner)](heddle::event<void> nack) {
            nacks.push_back(std::move(nack));
            return inner;
        });
    };
    auto loser = listen(heddle::timeout(1h).wrap([] { return 0; })).wrapabort([&] { aborts.send(9); });
    EXPECT_EQ(*heddle::choose(loser, listen(heddle::always(1))).sync(), 1);
    EXPECT_EQ(*aborts.accept(), 9);
    EXPECT_THROW(heddle::choose(
                     loser, heddle::guard([]() -> heddle::event<int> { throw std::runtime_error("guard"); }))
                     .sync(),
                 std::runtime_error);
    EXPECT_EQ(*aborts.accept(), 9);
    ASSERT_EQ(nacks.size(), 3U);
    EXPECT_TRUE(nacks[0].sync(heddle::no_wait) && !nacks[1].sync(heddle::no_wait) &&
                nacks[2].sync(heddle::no_wait));
}
