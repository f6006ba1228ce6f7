// The C++ classes that carry items. The model is a ledger: each item that is made ends in exactly one place,
// which is the one that the calls' results say, and each nack and abort action comes just if its arm lost.
#undef NDEBUG
#include <array>
#include <cassert>
#include <heddle/harness.h>
#include <heddle/sync.hpp>
#include <unistd.h>

namespace {

using namespace std::chrono_literals;
constexpr int THREADS = 3, CALLS = 3, ITEMS = THREADS * CALLS;

struct Entry {
    std::atomic<int> alive, given, received, aborts, aborts_due;
};
std::array<Entry, ITEMS> ledger;

struct Content {
    int number;
    explicit Content(int own) : number(own) { entry().alive.fetch_add(1, std::memory_order_relaxed); }
    ~Content() { entry().alive.fetch_sub(1, std::memory_order_relaxed); }
    Entry &entry() const { return ledger.at(static_cast<size_t>(number)); }
};
using Item = std::unique_ptr<Content>;

struct World {
    heddle::channel<Item> channel;
    heddle::queue<Item> queue{1};
    heddle::stop_source source;
};

// Relaxed, so that the ledger orders nothing.
void count(std::atomic<int> &times, bool has_happened = true) {
    times.fetch_add(has_happened, std::memory_order_relaxed);
}

void receive(heddle::result<Item> item) {
    if (item) count((*item)->entry().received);
}

heddle::limit pick_limit(World &world) {
    switch (heddle_pick(3)) {
    case 0: return {100s, world.source};
    case 1: return heddle::no_wait;
    default: return 1ms;
    }
}

void give_plainly(World &world, Item item) {
    Entry &entry = item->entry();
    heddle::limit limit = pick_limit(world);
    bool is_given = heddle_pick(2) ? bool(world.channel.send(std::move(item), limit))
                                   : bool(world.queue.put(std::move(item), limit));
    assert(is_given == !item); // NOLINT(bugprone-use-after-move): a call that fails gives it back
    count(entry.given, is_given);
}

void give_or_get(World &world, Item item) {
    enum Way { GAVE, GOT, WAS_CLOSED };
    Entry &entry = item->entry();
    bool uses_channel = heddle_pick(2), handles_close = heddle_pick(2);
    heddle::event<Way> give =
        (uses_channel ? world.channel.transmit(std::move(item)) : world.queue.putting(std::move(item)))
            .wrap([] { return GAVE; });
    if (handles_close) give = give.wrapclosed([] { return WAS_CLOSED; });
    heddle::event<void> nack = heddle::never();
    auto get = heddle::with_nack([&](heddle::event<void> own) {
        nack = std::move(own);
        return (uses_channel ? world.queue.taking() : world.channel.receive()).wrap([](Item got) {
            return count(got->entry().received), GOT;
        });
    });
    auto choice = heddle::choose(give.wrapabort([&entry] { count(entry.aborts); }), get);
    for (unsigned left = 1 + heddle_pick(2); left > 0; left--) {
        heddle::result<Way> way = choice.sync(pick_limit(world));
        assert(bool(nack.sync(heddle::no_wait)) == (!way || *way != GOT));
        count(entry.given, way && *way == GAVE);
        count(entry.aborts_due, !way || *way == GOT);
    }
}

void act(World &world, int number) {
    switch (heddle_pick(12)) {
    case 11: world.source.request_stop(); break;
    case 10: world.channel.close(); break;
    case 9: world.queue.close(); break;
    case 8:
    case 7: receive(world.channel.accept(pick_limit(world))); break;
    case 6: receive(world.queue.take(pick_limit(world))); break;
    case 5:
    case 4: give_plainly(world, std::make_unique<Content>(number)); break;
    default: give_or_get(world, std::make_unique<Content>(number));
    }
}

} // namespace

int main() {
    int unreceived = 0;
    {
        World world;
        std::array<std::jthread, THREADS> threads;
        int first = 0;
        for (std::jthread &thread : threads) {
            thread = std::jthread([&world, first] {
                for (int call = static_cast<int>(heddle_pick(CALLS)); call >= 0; call--)
                    act(world, first + call);
            });
            first += CALLS;
        }
        for (std::jthread &thread : threads) thread.join();
        if (heddle_pick(2)) receive(world.queue.take(heddle::no_wait));
        sleep(100); // for the abort actions
        for (const Entry &entry : ledger) {
            assert(entry.given <= 1 && entry.alive == entry.given - entry.received);
            unreceived += entry.alive;
        }
    }
    assert(unreceived <= 1);
    for (const Entry &entry : ledger) assert(entry.alive == 0 && entry.aborts == entry.aborts_due);
}
