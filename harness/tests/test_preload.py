"""Programs that were built without heddle."""
import lzma
import random

from support import CASES, ROOT, HeddleTest, kinds

PROGRAMS = ROOT / "harness" / "tests" / "programs"
FAULTY = {
    "core/lock_ring.c": ["deadlock"],
    "core/needs_notify_choice.c": ["lost-wakeup"],
    "wide/eventfd_reset_swallows_wakeup.c": ["deadlock"],
    "wide/signal_before_pause.c": ["deadlock"],
    "wide/cancelled_while_holding_lock.c": ["deadlock"],
    "wide/statics_need_each_other.cpp": ["deadlock"],
}


class Preloaded(HeddleTest):
    def build(self, source, *flags):
        compiler = ["g++", "-std=gnu++20"] if source.suffix == ".cpp" else ["gcc"]
        self.call(*compiler, "-O2", "-pthread", source, "-o", source.stem, *flags)
        return self.folder / source.stem

    def test_faults_are_found_and_replay(self):
        for name, expected in FAULTY.items():
            with self.subTest(name):
                program = self.build(CASES / name)
                out = f"{program.name}-out"
                self.heddle("fuzz", "--runs", 20000, "--seed", 1, "--out", out, "--", program, status=1)
                self.assertEqual(kinds(self.report(out)), expected)
                self.call(*self.report(out)["findings"][0]["replay"], status=1)

    def test_correct_cxx_is_clean(self):
        program = self.build(PROGRAMS / "cxx" / "library.cpp", "-latomic")
        for use in ["futures", "call-once", "rendezvous", "atomic-waits", "statics", "exceptions",
                    "large-atomics"]:
            with self.subTest(use):
                self.heddle("fuzz", "--runs", 30, "--seed", 1, "--out", use, "--", program, use)

    def test_a_compressor_from_the_distribution_writes_the_right_output(self):
        text = random.Random(1).randbytes(20000).hex().encode()
        (self.folder / "input").write_bytes(text)
        self.heddle("fuzz", "--runs", 10, "--seed", 1, "--", "xz", "-0fkT3", "--block-size=8k", "input")
        self.assertEqual(lzma.decompress((self.folder / "input.xz").read_bytes()), text)

    def expect_clean_both_ways(self, source, *flags):
        self.heddle("fuzz", "--runs", 30, "--seed", 1, "--", self.build(source, *flags))
        self.heddle("audit", "--runs", 5, "--seed", 1, source, *flags)

    def test_libuv(self):
        self.expect_clean_both_ways(PROGRAMS / "libraries" / "uv_work.c", "-luv")

    def test_nsync(self):
        self.expect_clean_both_ways(PROGRAMS / "libraries" / "nsync_buffer.c", "-lnsync")

    def test_glib(self):
        source = self.write("pool.c", """
            // A GThreadPool squares numbers, and hands the results back through a GAsyncQueue.
            #include <assert.h>
            #include <glib.h>

            enum { JOBS = 6, WORKERS = 3 };

            static int squares[JOBS];

            static void square(gpointer job, gpointer results) {
                int *slot = job, number = (int)(slot - squares);
                *slot = number * number;
                g_async_queue_push(results, slot);
            }

            int main(void) {
                GAsyncQueue *results = g_async_queue_new();
                GThreadPool *pool = g_thread_pool_new(square, results, WORKERS, FALSE, NULL);
                int total = 0;
                for (int job = 0; job < JOBS; job++) g_thread_pool_push(pool, &squares[job], NULL);
                for (int job = 0; job < JOBS; job++) total += *(int *)g_async_queue_pop(results);
                g_thread_pool_free(pool, FALSE, TRUE);
                assert(total == 55 && !g_async_queue_timeout_pop(results, 1000));
                g_async_queue_unref(results);
            }
        """)
        flags = self.call("pkg-config", "--cflags", "--libs", "glib-2.0").stdout.split()
        self.expect_clean_both_ways(source, *flags)

    def test_children_run_without_the_runtime(self):
        source = self.write("parent.c", """
            #include <stdlib.h>
            int main(void) { return system("! grep -q libheddle-preload /proc/self/maps") != 0; }
        """)
        self.heddle("fuzz", "--runs", 1, "--", self.build(source))
