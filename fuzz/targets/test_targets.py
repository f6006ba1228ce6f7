"""The fuzz targets (HEDDLE_TARGET names one), and libheddle as a user's program meets it."""
import os
import shutil

from support import BUILD, HEDDLE_CC, ROOT, HeddleTest, kinds

TARGETS = ROOT / "fuzz" / "targets"
OPEN_LIBRARY = BUILD / "fuzz" / "targets" / "library" / "open-thread.a"


class Target(HeddleTest):
    def setUp(self):
        super().setUp()
        self.name = os.environ["HEDDLE_TARGET"]
        self.program = BUILD / "fuzz" / "targets" / "thread" / self.name
        self.runs = 200 if self.name == "fork" else 2000
        self.corpus = shutil.copytree(ROOT / "corpus" / self.name, self.folder / "corpus")

    def test_corpus_replays(self):
        self.heddle("replay", "--exact", "--out", "out", self.corpus, "--", self.program)
        self.assertEqual(self.report("out")["runs"], len(list(self.corpus.iterdir())))

    def test_short_search_as_a_libfuzzer_binary(self):
        runs = self.runs // 2
        output = self.call(self.program, f"-runs={runs}", "-seed=1", self.corpus).stderr
        self.assertIn(f"Done {runs} runs", output)

    def test_with_whole_calls_as_a_users_program_has_them(self):
        self.heddle("audit", "--horizon", 1, "--runs", self.runs, "--seed", 1,
                    *TARGETS.glob(f"{self.name}.c*"), self.program.parent / "support-thread.a")


class Exhaustive(HeddleTest):
    def test_small_configurations(self):
        support = sorted((TARGETS / "support").glob("*.c"))
        for configuration, bounds in [("-DSMALLEST", []), ("-DSMALL", ["--preemptions=1"])]:
            self.call(HEDDLE_CC, "-c", configuration, *support)
            objects = [source.stem + ".o" for source in support]
            # A search that follows a child proves nothing.
            for source in sorted(set(TARGETS.glob("*.c")) - {TARGETS / "fork.c"}):
                with self.subTest(target=source.stem, configuration=configuration):
                    self.heddle("audit", "--exhaustive", "--runs", 1_000_000, "--spurious", 0, "--horizon", 1,
                                *bounds, configuration, source, *objects, OPEN_LIBRARY)
                    self.assertEqual(self.report()["result"], "exhausted")

    def test_three_threads_with_two_calls_each(self):
        """The benchmark has the scenes that take longer."""
        for scene in "mutex", "rwlock", "semaphore", "condition", "barrier", "pairing":
            with self.subTest(scene):
                self.heddle("fuzz", "--exhaustive", "--runs", 1_000_000, "--spurious", 0, "--",
                            BUILD / "fuzz" / "targets" / "three_by_two", scene)
                self.assertEqual(self.report()["result"], "exhausted")


class UsersProgram(HeddleTest):
    def audit(self, waiting):
        source = self.write("user.c", """
            #include <heddle/sync.h>
            static heddle_mutex mutex;
            static heddle_condition changed;
            static bool ready;
            static void *prepare(void *unused) {
                heddle_mutex_lock(&mutex);
                ready = true;
                heddle_mutex_unlock(&mutex);
                return unused;
            }
            int main(void) {
                pthread_t thread;
                pthread_create(&thread, NULL, prepare, NULL);
                heddle_mutex_lock(&mutex);
                %s
            }
            """ % waiting)
        result = self.heddle("audit", "--runs", 10_000, "--seed", 1, source, status=1)
        self.assertIn("user.c:15", result.stdout + result.stderr)
        self.assertNotIn("waiter.c", result.stdout + result.stderr)
        return kinds(self.report())

    def test_missing_notify_is_a_lost_wakeup(self):
        found = self.audit("while (!ready) heddle_condition_wait(&changed, &mutex);")
        self.assertEqual(found, ["lost-wakeup"])

    def test_waiting_for_what_never_comes_is_a_deadlock(self):
        self.assertEqual(self.audit("for (;;) heddle_condition_wait(&changed, &mutex);"), ["deadlock"])

    def test_two_waiters_are_told_apart_by_what_they_would_achieve(self):
        waiter = """
            static void *await(void *flag) {
                heddle_mutex_lock(&mutex);
                while (!*(bool *)flag) heddle_condition_wait(&changed, &mutex);
                heddle_mutex_unlock(&mutex);
                return NULL;
            }"""
        for flag, kind in [("ready", "lost-wakeup"), ("never", "deadlock")]:
            source = self.write("two.c", """
                #include <heddle/sync.h>
                #include <unistd.h>
                static heddle_mutex mutex;
                static heddle_condition changed;
                static bool ready, never;
                %s
                int main(void) {
                    pthread_t threads[2];
                    for (int i = 0; i < 2; i++) pthread_create(&threads[i], NULL, await, &%s);
                    sleep(1);
                    heddle_mutex_lock(&mutex);
                    ready = true;
                    heddle_mutex_unlock(&mutex);
                    return pthread_join(threads[0], NULL);
                }
                """ % (waiter, flag))
            self.heddle("audit", "--runs", 1000, "--seed", 1, source, status=1)
            self.assertEqual(kinds(self.report()), [kind])

    def test_locking_twice_is_a_deadlock(self):
        self.assertEqual(self.audit("heddle_mutex_lock(&mutex);"), ["deadlock"])

    def test_a_plugin_has_libheddle_and_shares_it_with_a_program_that_has_it_too(self):
        self.write("plugin.c", """
            #include <heddle/sync.h>
            static heddle_mutex mutex;
            void *seen_by_plugin = heddle_mutex_lock;
            void lock(void) { heddle_mutex_lock(&mutex); }
            """)
        self.write("host.c", """
            #include <assert.h>
            #include <dlfcn.h>
            #include <heddle/sync.h>
            int main(void) {
                void *plugin = dlopen("./plugin.so", RTLD_NOW);
                assert(plugin);
            #ifdef HAS_IT
                assert(*(void **)dlsym(plugin, "seen_by_plugin") == heddle_mutex_lock);
            #endif
                for (int i = 0; i < 2; i++) ((void (*)(void))dlsym(plugin, "lock"))();
            }
            """)
        self.call(HEDDLE_CC, "-shared", "-fPIC", "plugin.c", "-lheddle", "-o", "plugin.so")
        for flags in [], ["-DHAS_IT"], ["-DHAS_IT", "-fuse-ld=lld"]:
            with self.subTest(flags):
                self.call(HEDDLE_CC, *flags, "host.c", "-o", "host")
                result = self.heddle("fuzz", "--runs", 10, "--", "./host", status=1)
                self.assertEqual(kinds(self.report()), ["deadlock"])
                self.assertIn("plugin.c:", result.stdout)
