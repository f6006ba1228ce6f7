"""Ordinary code runs on fibers from the end of its set-up, and every run has the same addresses."""
from support import HeddleTest, kinds

LIBRARY = """
    #include <assert.h>
    #include <stdlib.h>
    static __thread int count = 40;
    static __thread char *block;
    int next(void) { if (!block) block = malloc(1); return ++count; }
"""

USER = """
    #include <assert.h>
    #include <dlfcn.h>
    #include <pthread.h>
    #include <sched.h>
    #include <time.h>
    int next(void) __attribute__((weak));
    static int (*call)(void) = next;
    static void load(void) { call = call ? call : dlsym(dlopen("./library.so", RTLD_NOW), "next"); }
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    static void *count(void *unused) {
        pthread_once(&once, load);
        for (int wanted = 41; wanted < 44; wanted++, sched_yield()) assert(call() == wanted);
        return unused;
    }
    int main(int arguments, char **unused) {
        pthread_t threads[2];
        time(NULL);
        if (arguments == 1) pthread_once(&once, load);
        for (int index = 0; index < 2; index++) pthread_create(&threads[index], NULL, count, unused);
        count(NULL);
        for (int index = 0; index < 2; index++) pthread_join(threads[index], NULL);
    }
"""

ADDRESSES = """
    #include <pthread.h>
    #include <stdio.h>
    #include <stdlib.h>
    #include <sys/mman.h>
    #include <x86intrin.h>
    static __thread int own;
    static void *tell(void *early) {
        void *mapped = mmap(NULL, 9000, PROT_READ, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
        free(early);
        fprintf(fopen("log", "a"), "%p %p %p %p %p %p %llu\\n", early, malloc(24), malloc(100000), &own,
                __builtin_frame_address(0), mapped, __rdtsc());
        return NULL;
    }
    int main(void) {
        pthread_t thread;
        pthread_create(&thread, NULL, tell, malloc(24));
        return pthread_join(thread, NULL);
    }
"""

# The counts lie in a mapping from before the first run, which no reset touches.
COUNTED = """
    #include <assert.h>
    #include <fcntl.h>
    #include <pthread.h>
    #include <stdlib.h>
    #include <sys/mman.h>
    #include <time.h>
    static unsigned *counts;
    static volatile long sink;
    __attribute__((constructor(50))) static void map_counts(void) {
        counts = mmap(NULL, 16, PROT_READ | PROT_WRITE, MAP_SHARED, open("counts", O_RDWR), 0);
    }
    static void note(int part) { counts[part]++; }
    static void work(int part) {
        for (int round = 0; round < 30000; round++) sink++;
        note(part);
    }
    static void *nothing(void *unused) { return unused; }
    int main(int arguments, char **words) {
        pthread_t thread;
        work(0);
        if (arguments > 1) time(NULL);
        work(1);
        pthread_create(&thread, NULL, nothing, words);
        note(2);
        pthread_join(thread, NULL);
    #ifdef FICKLE
        assert(counts[2] != 20);
        assert(counts[2] < 20);
    #endif
        work(3);
    }
"""


class FastPath(HeddleTest):
    def fuzz(self, program, *arguments, options=(), runs=1000, status=0):
        self.heddle("fuzz", "--runs", runs, "--seed", 1, *options, "--", program, *arguments, status=status)
        return self.report()

    def test_thread_locals_of_a_prebuilt_library(self):
        library, user = self.write("library.c", LIBRARY), self.write("user.c", USER)
        for model in "global-dynamic", "initial-exec":
            self.call("cc", "-shared", "-fPIC", f"-ftls-model={model}", library, "-o", "library.so")
            for link in [], ["-Wl,--no-as-needed", self.folder / "library.so"]:
                self.call("cc", "-pthread", user, *link, "-o", "plain")
                for program in "./plain", self.compile(user, *link):
                    with self.subTest(model=model, link=link, program=program):
                        self.assertEqual(self.fuzz(program)["carrier"], "fibers")
                        late = self.fuzz(program, "late", runs=50)
                        self.assertEqual(late["carrier"], "fibers" if link else "forked-fibers")
                        self.assertEqual("loads a library" in late.get("carrier_reason", ""), not link)

    def test_a_binary_keeps_the_allocator_that_it_links(self):
        self.write("allocator.c", """
            #include <string.h>
            #include <sys/mman.h>
            char *arena, *next;
            void *malloc(size_t size) {
                if (!arena) arena = next = mmap(NULL, 1 << 24, 3, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
                return (next += (size + 15) / 16 * 16) - (size + 15) / 16 * 16;
            }
            void *calloc(size_t count, size_t size) { return malloc(count * size); }
            void *realloc(void *old, size_t size) { return memcpy(malloc(size), old ? old : next, size); }
            void free(void *block) {}
            __attribute__((constructor)) static void start(void) { malloc(1); }
        """)
        self.write("user.c", """
            #include <assert.h>
            #include <pthread.h>
            #include <stdlib.h>
            extern char *arena;
            static void *use(void *unused) {
                char *block = malloc(8);
                assert(block - arena < 1 << 20 && block > arena && !block[0]++);
                return unused;
            }
            int main(void) { pthread_t t; pthread_create(&t, 0, use, 0); use(0); return pthread_join(t, 0); }
        """)
        self.call("cc", "-shared", "-fPIC", "-fno-builtin", "allocator.c", "-o", "allocator.so")
        self.call("cc", "-pthread", "user.c", self.folder / "allocator.so", "-o", "plain")
        self.assertEqual(self.fuzz("./plain")["carrier"], "fibers")

    def test_addresses_and_cycles_are_the_same_in_every_run_and_process(self):
        source = self.write("addresses.c", ADDRESSES)
        for sanitize in "thread", "address", "none":
            with self.subTest(sanitize):
                program = self.compile(source, sanitize=sanitize)
                (self.folder / "log").unlink(missing_ok=True)
                self.fuzz(program, runs=300, options=["--jobs", 2])
                self.fuzz(program, runs=10, options=["--exhaustive"])
                self.write("input", "\1")
                self.heddle("replay", "input", "--", program)
                lines = (self.folder / "log").read_text().splitlines()
                self.assertGreater(len(lines), 300)
                self.assertEqual(len(set(lines)), 1, set(lines))

    def count(self, *arguments, flags=(), **options):
        (self.folder / "counts").write_bytes(bytes(16))
        self.fuzz(self.compile(self.write("counted.c", COUNTED), *flags), *arguments, **options)
        return list(memoryview((self.folder / "counts").read_bytes()).cast("I"))

    def test_the_set_up_is_done_once_and_a_known_ending_seldom(self):
        before, after, runs, endings = self.count()
        self.assertEqual((before, after), (1, 1))
        self.assertGreaterEqual(runs, 1000)
        self.assertLess(endings, 100)

    def test_a_reading_of_the_clock_does_not_end_a_long_set_up_for_good(self):
        before, after, runs, _ = self.count("clock")
        self.assertEqual(before, 1)
        self.assertTrue(8 < after < 100 < runs, (after, runs))

    def test_old_inputs_are_run_from_the_start_and_the_search_then_moves_on(self):
        self.write("corpus/old", "\0")
        before, _, runs, _ = self.count(options=["--corpus", "corpus"])
        self.assertTrue(1 < before < runs / 2, (before, runs))

    def test_another_failure_confirms_nothing(self):
        self.count(flags=["-DFICKLE"], status=3, options=["--carrier", "threads"])
        self.assertEqual(kinds(self.report()), [])
        self.assertIn("assert(counts[2] != 20) failed", self.report()["reason"])
        self.assertEqual((self.report()["carrier"], self.report()["carrier_reason"]),
                         ("threads", "--carrier threads asks for them"))
