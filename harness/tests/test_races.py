"""Every race is seen, whatever it is stored in and however it is accessed, and is seen again."""
import itertools
import random

from support import HeddleTest, kinds

SEED = 11
# How main declares the memory, and names the part that races. The other thread has it by its address.
STORAGE = {
    "global": ("static struct box box;", "box.parts[{index}]"),
    "heap": ("struct box *box = calloc(1, sizeof *box);", "box->parts[{index}]"),
    "local_member": ("struct { long before; struct part part; } box = {0};", "box.part"),
    "local_element": ("struct part parts[4] = {0};", "parts[{index}]"),
    "thread_local": ("static _Thread_local struct box box;", "box.parts[{index}]"),
}
# A read and a write of the word `{word}` of `{part}`.
ACCESS = {
    "plain": ("sink = {part}.words[{word}];", "{part}.words[{word}] = sink + 1;"),
    "structure_copy": ("copy = {part};", "{part} = copy;"),
    "memcpy": ("memcpy(&copy, &{part}.words[{word}], size);", "memcpy(&{part}.words[{word}], &copy, size);"),
    "assembly": ('__asm__ volatile("movl %1, %0" : "=r"(sink) : "m"({part}.words[{word}]));',
                 '__asm__ volatile("movl $1, %0" : "=m"({part}.words[{word}]));'),
}
HEAD = """
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
struct part { int words[12]; };
struct box { struct part parts[4]; };
pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
_Thread_local struct part copy;
_Thread_local int sink;
size_t size = sizeof(int);
"""
GUARDED = "pthread_mutex_lock(&lock); {} pthread_mutex_unlock(&lock);"


def scene(name, storage, access, variant, dice):
    """The two functions of one scene. It races if `variant` is "races"."""
    declaration, part = STORAGE[storage]
    part, word = part.format(index=dice.randrange(4)), dice.randrange(12)
    main_writes, other_writes = dice.choice([(True, True), (True, False), (False, True)])
    if variant == "reads":
        main_writes = other_writes = False
    # Two instructions of assembly are atomics, so the other side is always C's.
    other_access = dice.choice([kind for kind in ACCESS if kind != "assembly"])
    mine = ACCESS[access][main_writes].format(part=part, word=word)
    theirs = ACCESS[other_access][other_writes].format(part="(*(struct part *)shared)", word=word)
    if variant == "locks":
        mine, theirs = GUARDED.format(mine), GUARDED.format(theirs)
    join = "pthread_join(thread, NULL);"
    return f"""
static void *other_{name}(void *shared) {{ {theirs} return NULL; }}
static void {name}(void) {{
    {declaration}
    pthread_t thread;
    pthread_create(&thread, NULL, other_{name}, &{part});
    {join + mine if variant == "joins" else mine + join}
}}"""


class Generated(HeddleTest):
    def check(self, level):
        dice = random.Random(f"{SEED} {level}")
        scenes = {f"{storage}_{access}_{variant}": (storage, access, variant)
                  for storage, access in itertools.product(STORAGE, ACCESS)
                  for variant in ["races", dice.choice(["locks", "joins", "reads"])]}
        calls = "".join(f'    if (!strcmp(arguments[1], "{name}")) {name}();\n' for name in scenes)
        source = HEAD + "".join(scene(name, *kind, dice) for name, kind in scenes.items())
        source += f"\nint main(int count, char **arguments) {{\n{calls}}}\n"
        program = self.compile(self.write("scenes.c", source), level)
        for name in scenes:
            with self.subTest(scene=name):
                races = name.endswith("races")
                self.heddle("fuzz", "--exhaustive", "--", program, name, status=int(races))
                report = self.report()
                self.assertEqual((report["result"], kinds(report), report["blind_spots"]),
                                 ("finding", ["data-race"], []) if races else ("exhausted", [], []))

    def test_unoptimised(self):
        self.check("-O0")

    def test_optimised(self):
        self.check("-O2")


CROWD = """
    #include <pthread.h>
    #include <stdlib.h>
    static long setting;
    static void *look(void *unused) { return setting ? unused : NULL; }
    int main(int count, char **arguments) {
        pthread_t threads[12];
        int late = atoi(arguments[1]);
        for (int i = 0; i < 12; i++) pthread_create(&threads[i], NULL, look, NULL);
        for (int i = 0; i < 12; i++) if (i != late) pthread_join(threads[i], NULL);
        setting = 1;
        pthread_join(threads[late], NULL);
    }"""


class SeenAgain(HeddleTest):
    def test_any_one_of_many_readers(self):
        program = self.compile(self.write("crowd.c", CROWD))
        for late in range(12):
            with self.subTest(late=late):
                self.heddle("fuzz", "--runs", 1, "--seed", late, "--", program, late, status=1)
                [finding] = self.report()["findings"]
                self.assertIn([late + 1], [row["numbers"] for row in finding["threads"]])
                self.call(*finding["replay"], status=1)
        self.heddle("fuzz", "--exhaustive", "--", program, 0, status=1)

    def test_two_races_inside_one_library_function_are_two_findings(self):
        source = self.write("two.cpp", """
            #include <string>
            #include <thread>
            #include <utility>
            static int first, second, left[2], right[2];
            static void work(int side) {
                std::swap(first, left[side]);
                std::swap(second, right[side]);
            }
            int main() {
                std::thread other(work, 1);
                work(0);
                other.join();
            }""")
        self.heddle("audit", source, "--keep-going", "--runs", 300, "--seed", 1, status=1)
        self.assertEqual(sorted(finding["places"] for finding in self.report()["findings"]),
                         ["two.cpp:6", "two.cpp:7"])
        self.assertNotIn("reason", self.report())

    def test_annotations_are_heard(self):
        source = self.write("annotated.c", """
            #include <pthread.h>
            #include <sanitizer/tsan_interface.h>
            #include <stdatomic.h>
            void AnnotateBenignRaceSized(const char *, int, const volatile void *, long, const char *);
            static int data, statistic;
            static atomic_int ready;
            static void *publish(void *unused) {
                statistic++;
                data = 1;
                if (!UNTOLD) __tsan_release(&data);
                atomic_store_explicit(&ready, 1, memory_order_relaxed);
                return unused;
            }
            int main(void) {
                pthread_t thread;
                AnnotateBenignRaceSized("", 0, &statistic, sizeof statistic, "");
                pthread_create(&thread, NULL, publish, NULL);
                statistic++;
                if (atomic_load_explicit(&ready, memory_order_relaxed)) __tsan_acquire(&data), data++;
                pthread_join(thread, NULL);
            }""")
        for untold in [0, 1]:
            self.heddle("audit", source, f"-DUNTOLD={untold}", "--exhaustive", status=untold)

    def test_a_fault_behind_a_long_computation(self):
        source = self.write("busy.c", """
            #include <assert.h>
            #include <pthread.h>
            static unsigned table[1 << 22], done;
            static void *work(void *is_busy) {
                for (unsigned i = 0; is_busy && i < 1 << 22; i++) table[i] = i;
                done++;
                return NULL;
            }
            int main(void) {
                pthread_t threads[2];
                for (long i = 0; i < 2; i++) pthread_create(&threads[i], NULL, work, (void *)!i);
                for (int i = 0; i < 2; i++) pthread_join(threads[i], NULL);
                assert(done == 2);
            }""")
        self.heddle("audit", source, "--sanitize", "none", "--runs", 40, "--seed", 1, status=1)
