"""What a search could not see is said in every report, and leaves no proof."""
import json
from xml.etree import ElementTree

from support import QUEUE, HeddleTest

SMALL_QUEUE = [QUEUE, "-DFIXED", "-DCAPACITY=1", "-DPRODUCERS=1", "-DCONSUMERS=1", "-DROUNDS=1"]
FRAME = """
    #include <fcntl.h>
    #include <pthread.h>
    #include <stdatomic.h>
    #include <stdlib.h>
    #include <sys/mman.h>
    #include <sys/wait.h>
    #include <unistd.h>
    static int word, words[8];
    static atomic_int flag;
    static void *work(void *unused) {{ {} return unused; }}
    int main(void) {{
        pthread_t thread;
        pthread_create(&thread, NULL, work, NULL);
        return pthread_join(thread, NULL);
    }}"""
LOCKED = '__asm__ volatile("lock; incl %0" : "+m"(word) : : "memory");'
SCENES = {
    "child-process": 'if (system("/bin/true")) abort();',
    "shared-memory": 'mmap(NULL, 4096, PROT_WRITE, MAP_SHARED, open("pages", O_RDWR | O_CREAT, 0600), 0);',
    "assumed-ordering": LOCKED + "*(volatile int *)words = 1;",
    "unread-assembly": '__asm__ volatile("incl (%0,%1,4)" : : "r"(words), "r"((long)word) : "memory");',
}


class BlindSpots(HeddleTest):
    def audit(self, statements, *options, **more):
        source = self.write("scene.c", FRAME.format(statements))
        return self.heddle("audit", source, "--runs", 20, "--seed", 1, *options, **more).stdout

    def kinds(self):
        return [spot["kind"] for spot in self.report()["blind_spots"]]

    def test_each_kind_is_in_every_report(self):
        for kind, statements in SCENES.items():
            with self.subTest(kind=kind):
                terminal = self.audit(statements, "--exhaustive")
                report = self.report()
                [spot] = report["blind_spots"]
                self.assertEqual((report["result"], spot["kind"], spot["place"]),
                                 ("clean", kind, "scene.c:10"))
                self.assertIn(f"Blind spot at scene.c:10: {spot['text']}", terminal)
                out = self.folder / "heddle-out"
                junit = ElementTree.parse(out / "junit.xml").getroot()
                self.assertIn(spot["text"], "".join(junit.itertext()))
                self.assertIn(spot["text"][:40], (out / "report.html").read_text())
                [invocation] = json.loads((out / "report.sarif").read_text())["runs"][0]["invocations"]
                self.assertEqual(invocation["toolExecutionNotifications"][1]["message"]["text"], spot["text"])

    def test_an_ordinary_program_has_none(self):
        self.heddle("audit", "--exhaustive", *SMALL_QUEUE)
        self.assertEqual((self.report()["result"], self.kinds()), ("exhausted", []))
        self.audit(LOCKED + 'mmap(NULL, 4096, PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);'
                   '__asm__("pause");')
        self.assertEqual(self.kinds(), [])

    def test_a_binary_that_was_not_rebuilt(self):
        self.call("gcc", "-pthread", self.write("plain.c", FRAME.format("")), "-o", "plain")
        self.heddle("fuzz", "--exhaustive", "--runs", 20, "--", "./plain")
        self.assertEqual((self.report()["result"], self.kinds()), ("clean", ["code-not-rebuilt"]))

    def test_options_that_switch_reports_off(self):
        for sanitizer, variable, options, named in [
                ("thread", "TSAN_OPTIONS", "verbosity=0 report_bugs=false", "report_bugs=false"),
                ("thread", "TSAN_OPTIONS", "report_bugs=0:report_bugs=1", None),
                ("thread", "ASAN_OPTIONS", "poison_heap=0", None),
                ("address", "ASAN_OPTIONS", "detect_leaks=0:poison_heap=0", "poison_heap=0")]:
            with self.subTest(options=options):
                terminal = self.audit("", "--sanitize", sanitizer, env={variable: options})
                self.assertEqual(self.kinds(), ["sanitizer-options"] if named else [])
                self.assertEqual(f"{named} in {variable}" in terminal, bool(named))

    def test_a_finding_and_a_merge_keep_them(self):
        self.audit(SCENES["child-process"] + "abort();", "--out", "one", status=1)
        self.assertIn("Blind spot", (self.folder / "one" / "junit.xml").read_text())
        self.audit(SCENES["child-process"] + SCENES["shared-memory"], "--out", "two")
        self.heddle("merge", "one", "two", status=1)
        self.assertEqual(self.kinds(), ["child-process", "shared-files", "shared-memory"])

    def test_weak_atomics_suggest_the_weak_model(self):
        advice, relaxed = "--memory-model c11", "atomic_store_explicit(&flag, 1, memory_order_relaxed);"
        self.assertIn(advice, self.audit(relaxed))
        self.assertNotIn(advice, self.audit(relaxed, "--memory-model", "c11"))
        self.assertNotIn(advice, self.audit("flag = 1;"))
        source = self.write("library.cpp", """
            #include <future>
            #include <memory>
            static int get() {
                static auto shared = std::make_shared<int>(0);
                return *std::shared_ptr(shared);
            }
            int main() { auto other = std::async(get); return get() + other.get(); }""")
        self.assertNotIn(advice, self.heddle("audit", source, "--runs", 20).stdout)
        self.assertEqual(self.kinds(), [])

    def test_too_few_runs_are_inconclusive(self):
        # The child sleeps for real, so the budget is over after one run however fast the machine is.
        source = self.write("slow.c", FRAME.format('if (system("sleep 0.3")) abort();'))
        self.heddle("audit", source, "--time", 0.2, status=3)
        self.assertRegex(self.report()["reason"], r"100 runs would take .*--time \d+")
