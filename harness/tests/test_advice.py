"""Each sentence of advice appears in the scenes where it applies, and in no other."""
import json
import re
from pathlib import Path

from report_support import BUDGET, PROGRAMS, ReportTest, place

SOURCE = PROGRAMS / "advice.cpp"
RACES = {"no release", "no acquire", "fenced release", "late write", "defaulted"}
ADVICE = {
    "needs release order": {"no release"},
    "needs acquire order": {"no acquire", "fenced release"},
    "it comes too soon": {"late write"},
    "To see what the race leads to": RACES,
    "Both accesses are inside a library": {"defaulted"},
    "take the locks in one order": {"futex cycle", "transfers"},
    "It failed with EINTR": {"interrupted"},
    "read a null": {"null stored"},
    "a member or element of a null pointer": {"null stored"},
    "That clock is virtual": {"timed"},
    "was overwritten by": {"store overtaken"},
    "stale": {"load stale"},
    "Change the condition under it": {"unguarded notify"},
    "A notify is not remembered": {"wait without test"},
    "a cancelled wait takes its mutex back": {"cancelled in wait"},
    "unlock it in a cleanup handler": {"cancelled in wait", "cancelled in pause"},
    "which is not recursive": {"locked twice"},
    "a read lock cannot become a write lock": {"upgraded"},
    # These apply in the programs of test_explanations.py and below.
    **dict.fromkeys(["the library's own", "look for the fault there", "broadcast, or give each its own",
                     "fewer wakeups than waiters", "pthread_atfork", "use a ticket", "Nothing makes",
                     "reads as locked", "a writer that queued", "As --faults allows", "timing assumption"],
                    set()),
}
NONSENSE = re.compile(r"(T\d+) runs next, once \1 |`default`|an object|\(null\)|\(timers\)|heddle's timers")

# A library in the place of the system's, with a semaphore that wakes nobody and a counter that races.
LIBRARY = """
    #include <atomic>
    #include <linux/futex.h>
    #include <sys/syscall.h>
    #include <unistd.h>
    namespace std {
    inline int calls;
    inline void count_call() { calls++; }
    struct permits {
        atomic<int> count{0};
        void acquire() { while (!count) syscall(SYS_futex, &count, FUTEX_WAIT_PRIVATE, 0, nullptr); }
        void release() { count++; }
    };
    }
"""
USER = """
    #include "include/c++/permits.h"
    #include <thread>
    static std::permits permits;
    int main(int count, char **) {
        std::thread other([=] { count > 1 ? std::count_call() : permits.release(); });
        count > 1 ? std::count_call() : permits.acquire();
        other.join();
    }
"""


def at(mark):
    return place(SOURCE, f"// {mark}")


class Advice(ReportTest):
    def explain(self, program, scene):
        model = "c11" if scene in ("store overtaken", "load stale") else "sc"
        options = "--memory-model", model, "--spurious", 0, "--out", scene
        text = self.heddle("fuzz", *BUDGET, *options, "--", program, scene, status=1).stdout
        return " ".join(text.split("replay:")[0].split())

    def timeline(self, scene):
        timeline = json.loads(Path(self.report(scene)["findings"][0]["timeline"]).read_text())
        return timeline, [(thread, timeline["texts"][text], timeline["stacks"][stack])
                          for thread, text, stack, *_ in timeline["steps"]]

    def test_scenes(self):
        program = self.compile(SOURCE)
        scenes = re.findall(r'^ +\{"([a-z ]+)", ', SOURCE.read_text(), re.MULTILINE)
        told = {scene: self.explain(program, scene) for scene in scenes}
        for sentence, wanted in ADVICE.items():
            with self.subTest(sentence):
                seen = {scene for scene in scenes if sentence in told[scene]}
                self.assertEqual(seen, wanted, [told[scene] for scene in seen ^ wanted])
        for scene, text in told.items():
            self.assertNotRegex(text, NONSENSE, scene)
        for scene, *parts in [
            ("futex cycle", at("SECOND_FUTEX"), f"held since {at('FIRST_FUTEX')}", "T0 -> T1 -> T0"),
            ("interrupted", f"on_tick of SIGALRM cut the call of T0 at {at('INTERRUPTED')}",
             "`done` (EINTR)"),
            ("null stored", "a null from `current`", f"had stored it at {at('NULL_STORE')}"),
            ("load stale", "load `flag` (read 1), load `word` (read 0)"),
            ("values", "try `guard` (EBUSY)"),
            ("defaulted", "`slot->value`"),
        ]:
            with self.subTest(scene):
                self.assert_says(told[scene], *parts)

        self.assertEqual([text for _, text, _ in self.timeline("values")[1][1:4]],
                         ["store to `word` (wrote 41)", "update `word` (read 41, wrote 42)",
                          "update `word` (read 42, failed)"])
        self.assertIn("close or set `ITIMER_REAL`", self.timeline("interrupted")[0]["texts"])
        self.assertNotIn(1, dict(self.timeline("interrupted")[0]["threads"]))
        firsts = {text for _, text, stack in self.timeline("transfers")[1]
                  if any(frame["place"] == at("FROM") for frame in stack)}
        self.assertEqual(firsts, {"lock `from.lock` #1", "lock `from.lock` #2"})
        timeline, steps = self.timeline("late write")
        (earlier,) = timeline["earlier"]
        self.assertEqual([text for _, text, _ in steps[earlier - 1:earlier + 1]],
                         ["store to `flag` (wrote 1)", "write of `letter`: earlier"])

    def test_a_fault_inside_a_library_is_not_blamed_on_the_caller(self):
        self.write("include/c++/permits.h", LIBRARY)
        source = self.write("user.cpp", USER)
        text = self.audit(source)
        self.assert_says(text, "sleeps inside std::permits::acquire at permits.h:10",
                         "look for the fault there")
        self.assertNotIn("notify", text)
        program = self.report()["program"]
        text = self.heddle("fuzz", *BUDGET, "--", program, "race", status=1).stdout
        self.assert_says(text, "the library's own", "put `data-race:permits.h` in a file")
        known = self.write("known", "data-race:permits.h\ndeadlock:ui/*\n")
        text = self.heddle("fuzz", "--runs", 100, "--suppressions", known, "--", program, "race").stdout
        self.assertEqual(self.report()["unused_suppressions"], ["deadlock:ui/*"])
        self.assert_says(text, "matched nothing in this search: deadlock:ui/*")
