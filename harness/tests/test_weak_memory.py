"""--memory-model c11: what C11 allows appears, and what it forbids never does."""
import random

from c11_axioms import allowed_outcomes
from outcomes import PROGRAMS, OutcomeTest
from support import kinds

C11 = ("--memory-model", "c11")

# Name, shape, the outcome in question (the reads in order, then the final x and y), and whether it appears.
LITMUS = [
    ("store buffering", "Wxl1 Rya0|Wyl1 Rxa0", 0x0011, True),
    ("store buffering, seq_cst", "Wxs1 Rys0|Wys1 Rxs0", 0x0011, False),
    ("store buffering, fences", "Wxr1 F-s0 Ryr0|Wyr1 F-s0 Rxr0", 0x0011, False),
    ("store buffering, weaker fences", "Wxr1 F-b0 Ryr0|Wyr1 F-b0 Rxr0", 0x0011, True),
    ("store buffering, a fence against seq_cst", "Wxr1 F-s0 Ryr0|Wys1 Rxs0", 0x0011, False),
    ("store buffering, one fence", "Wxr1 F-s0 Ryr0|Wyr1 Rxr0", 0x0011, True),
    ("store buffering, updates", "Wxr1 Cyr2|Wyr1 Cxr2", 0x0011, True),
    ("store buffering, own store read back", "Wxl1 Rxs0 Rys0|Wyl1 Rys0 Rxs0", 0x101011, True),
    ("IRIW, acquire before seq_cst", "Wxs1|Wys1|Rxa0 Rys0|Rya0 Rxs0", 0x101011, True),
    ("a seq_cst store seen by an acquire", "Rxa0 Rys0|Wxs2|Wys1 Rxs0", 0x20021, True),
    ("the second of two seen by an acquire", "Rxa0 Rys0|Wxs1 Wxs2|Wys1 Rxs0", 0x20121, True),
    ("a release into a seq_cst update", "Wxs1 Wyl1|Uys2 Ryr0|Wys3 Rxs0", 0x13013, True),
    ("message passing", "Wxr1 Wyr1|Ryr0 Rxr0", 0x1011, True),
    ("message passing, release only", "Wxr1 Wyl1|Ryr0 Rxr0", 0x1011, True),
    ("message passing, acquire only", "Wxr1 Wyr1|Rya0 Rxr0", 0x1011, True),
    ("message passing, both", "Wxr1 Wyl1|Rya0 Rxr0", 0x1011, False),
    ("message passing, fences", "Wxr1 F-l0 Wyr1|Ryr0 F-a0 Rxr0", 0x1011, False),
    ("message passing, failed compare-exchange", "Wxr1 Wyl1|Cya2 Rxr0", 0x1011, True),
    ("release sequence", "Wxr1 Wyl1|Uyr2|Rya0 Rxr0", 0x12012, False),
    ("release sequence, broken", "Wxr1 Wyl1|Ryr0 Wyr2|Rya0 Rxr0", 0x12012, True),
    ("release sequence, same thread", "Wxr1 Wyl1 Wyr2|Rya0 Rxr0", 0x2012, False),
    ("IRIW", "Wxl1|Wyl1|Rxa0 Rya0|Rya0 Rxa0", 0x101011, True),
    ("IRIW, seq_cst", "Wxs1|Wys1|Rxs0 Rys0|Rys0 Rxs0", 0x101011, False),
    ("IRIW, fences", "Wxr1|Wyr1|Rxr0 F-s0 Ryr0|Ryr0 F-s0 Rxr0", 0x101011, False),
    ("write-to-read causality", "Wxr1|Rxr0 Wyr1|Rya0 Rxr0", 0x11011, True),
    ("write-to-read causality, release", "Wxr1|Rxr0 Wyl1|Rya0 Rxr0", 0x11011, False),
    ("2+2W", "Wxl1 Wyl2|Wyl1 Wxl2", 0x11, True),
    ("2+2W, seq_cst", "Wxs1 Wys2|Wys1 Wxs2", 0x11, False),
    ("2+2W, fences", "Wxr1 F-s0 Wyr2|Wyr1 F-s0 Wxr2", 0x11, False),
    ("coherence of reads", "Wxr1 Wxr2|Rxr0 Rxr0", 0x2120, False),
    ("coherence of two readers", "Wxr1|Wxr2|Rxr0 Rxr0|Rxr0 Rxr0", 0x122120, False),
    ("coherence of a write and a read", "Wxr1 Rxr0|Wxr2", 0x210, False),
    ("coherence of a read and a write", "Rxr0 Wxr1|Wxr2", 0x220, False),
    ("coherence of writes", "Wxr1 Wxr2", 0x10, False),
    ("atomicity", "Uxr1|Uxr2", 0x0020, False),
    ("load buffering, which is left out", "Rxr0 Wyr1|Ryr0 Wxr1", 0x1111, False),
]


def random_shape(dice, orders):
    threads = [[] for _ in range(dice.choice([2, 2, 3]))]
    for index in range(dice.choice([4, 5, 5])):
        kind = dice.choice("RRRWWWUC")
        valid = {"R": "ras", "W": "rls"}.get(kind, orders)
        order = dice.choice([order for order in orders if order in valid])
        thread = threads[index % len(threads)]
        if thread and dice.random() < 0.3:
            thread.append(f"F-{dice.choice(orders[1:])}0")
        place = "xy"[(index % len(threads) + index // len(threads) + (dice.random() < 0.2)) % 2]
        thread.append(f"{kind}{place}{order}{index + 1}")
    return "|".join(" ".join(thread) for thread in threads)


class Litmus(OutcomeTest):
    def test_the_standard_shapes(self):
        program = self.compile(PROGRAMS / "litmus.c", "-O1")
        shapes = [shape for _, shape, _, _ in LITMUS]
        proved, _ = self.outcomes(program, shapes, *C11)
        sampled, _ = self.outcomes(program, shapes, *C11, "--runs", 30000, "--seed", 1,
                                   "--engine", "none", result="clean")
        interleaved, _ = self.outcomes(program, shapes)
        for number, (name, shape, outcome, is_allowed) in enumerate(LITMUS):
            with self.subTest(name):
                self.assertEqual(outcome in proved[number], is_allowed)
                self.assertEqual(proved[number], allowed_outcomes(shape))
                self.assertLessEqual(sampled[number], proved[number])
                self.assertNotIn(outcome, interleaved[number])
        self.assertIn(LITMUS[0][2], sampled[0])

    def test_random_shapes_against_the_axioms(self):
        dice = random.Random(1)
        shapes = [random_shape(dice, orders) for orders in ["ralb", "ralbsss"] for _ in range(200)]
        found, _ = self.outcomes(self.compile(PROGRAMS / "litmus.c", "-O1", sanitize="none"), shapes, *C11)
        for number, shape in enumerate(shapes):
            self.assertEqual(found[number], allowed_outcomes(shape), shape)
            self.assertTrue(found[number])


class Programs(OutcomeTest):
    def search(self, program, name, *options, status):
        budget = ("--runs", 20000, "--seed", 1)
        return self.heddle("fuzz", *C11, *budget, *options, "--", program, name, status=status).stdout

    def test_correct_programs_are_clean(self):
        program = self.compile(PROGRAMS / "weak_memory.c", "-O1")
        for name in ["spin", "older_release", "fences", "counter", "reuse", "mixed_sizes",
                     "futex", "long_sleep", "strong"]:
            with self.subTest(name):
                self.search(program, name, "--exhaustive", status=0)
                self.assertEqual(self.report()["result"], "exhausted")
                self.search(program, name, "--runs", 1000, status=0)

    def test_faults_are_found_and_explained(self):
        program = self.compile(PROGRAMS / "weak_memory.c", "-O1")
        self.assertRegex(self.search(program, "stale", status=1),
                         r"load of `first`.* stale.* missed the store by T1")
        self.search(program, "race_after_stale", status=1)
        self.assertEqual(kinds(self.report()), ["data-race"])
        for name in ["weak", "weak_builtin"]:
            self.search(program, name, status=1)
            self.assertEqual(kinds(self.report()), ["assertion"])
            self.heddle("fuzz", "--exhaustive", "--", program, name)

    def test_the_cxx_library_is_clean(self):
        source = self.write("library.cpp", """
            #include <cassert>
            #include <future>
            #include <memory>
            #include <thread>
            int main() {
                auto text = std::make_shared<std::string>(40, 'x');
                std::promise<size_t> promise;
                auto future = promise.get_future();
                std::thread([text, promise = std::move(promise)]() mutable {
                    promise.set_value(text->size());
                }).detach();
                text.reset();
                assert(future.get() == 40);
            }
            """)
        self.heddle("fuzz", *C11, "--runs", 3000, "--seed", 1, "--", self.compile(source))

    def test_weak_compare_exchange_in_cxx(self):
        source = self.write("once.cpp", """
            #include <atomic>
            #include <cassert>
            template <int A, int B> int sum() { return A + B; }
            int main() {
                int plain = 0, expected = 0;
                assert((__atomic_compare_exchange_n(&plain, &expected, sum<1, 2>(), false, 5, 5)));
                std::atomic<int> word{0};
                assert(word.compare_exchange_strong(expected, 0));
                assert(word.compare_exchange_weak(expected, 1));
            }
            """)
        result = self.heddle("fuzz", *C11, "--exhaustive", "--", self.compile(source), status=1)
        self.assertIn("compare_exchange_weak", result.stdout)
