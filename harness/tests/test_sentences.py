"""Each sentence of an explanation appears in the scenes where it applies, and in no other."""
import json
import re
from pathlib import Path

from report_support import BUDGET, PROGRAMS, ReportTest, place
from support import CASES, ROOT
from wording import untruths

NO_SPURIOUS = ("--spurious", 0)
OPTIONS = {**dict.fromkeys(["store_overtaken", "load_stale", "weak_exchange"], ("--memory-model", "c11")),
           "passed_over": ("--starvation", 3), "allocation_fails_under_the_lock": ("--faults", "memory")}
FOR_ADDRESS_SANITIZER = re.compile("freed_|.*_the_block")
WHOLE_PROGRAMS = [CASES / "hangs" / "missing_post_beside_a_heartbeat.c",
                  CASES / "faults" / "allocation_fails_under_the_lock.c",
                  CASES / "time" / "sleep_is_no_synchronisation.c"]

RACES = ("no_release no_acquire fenced_release late_write defaulted race_under_one_lock release_sequence "
         "library_race reset_in_use closed_while_in_use")
ORDERS = "futex_cycle transfers two_orders cycle_through_a_stream"
LOCKED_TWICE = ("locked_twice locked_twice_in_a_child locked_twice_in_a_started_program "
                "locked_twice_in_a_handler locked_twice_after_a_handler")
HEARTBEATS = "beside_a_heartbeat missing_post_beside_a_heartbeat"
ENDED_HOLDERS = "cancelled_in_wait cancelled_in_pause holder_ended holder_ended_before_its_cancel_acted"
# A part of each sentence, and the scenes that have it.
SENTENCES = {
    # Accesses
    "No lock, join or atomic orders": RACES,
    " at the time.": RACES,
    "no mutex or rwlock": RACES.replace("race_under_one_lock", ""),
    "To see what the race leads to": RACES,
    "is meant to order them": "no_release no_acquire fenced_release late_write release_sequence",
    "needs release order": "no_release",
    "needs acquire order": "no_acquire fenced_release release_sequence",
    "it comes too soon": "late_write",
    "Both accesses are inside a library": "defaulted library_race",
    "the library's own": "library_race",
    "To set it aside": "library_race",
    " frees ": "reset_in_use",
    "Nothing makes": "freed_meanwhile",
    "the access is at offset": "freed_meanwhile freed_before_the_join freed_before_the_start past_the_block "
                               "defaulted reset_in_use",
    " before them": "before_the_block",
    "read a null": "null_stored null_never_stored",
    "had stored it": "null_stored",
    "The address was": "null_stored",
    "a member or element of a null pointer": "null_stored",
    "was overwritten by": "store_overtaken",
    "was stale": "load_stale",
    "The weak compare-exchange": "weak_exchange",
    # Locks
    "The cycle is": f"{ORDERS} one_order_around_a_wait second_read_lock cycle_through_a_queued_writer "
                    "join_under_a_lock once_under_a_lock allocation_fails_under_the_lock",
    "Each holds a lock that": ORDERS,
    "take the locks in one order": f"{ORDERS} cycle_through_a_queued_writer",
    "waits to write it": "cycle_through_a_queued_writer",
    "a writer that queued": "second_read_lock",
    "back to end its wait": "one_order_around_a_wait",
    "which cannot end before": "join_under_a_lock allocation_fails_under_the_lock",
    "has begun and cannot finish": "once_under_a_lock",
    "from within it": "once_within_itself",
    "It already holds": f"{LOCKED_TWICE} upgraded two_upgrades",
    "which is not recursive": LOCKED_TWICE,
    "a read lock cannot become a write lock": "upgraded two_upgrades",
    "and never released it": ENDED_HOLDERS,
    "unlock it in a cleanup handler": "cancelled_in_wait cancelled_in_pause",
    "a cancelled wait takes its mutex back": "cancelled_in_wait",
    "reads as locked": "lock_overwritten",
    "without releasing": "asleep_with_a_lock",
    "A child has only the thread that forked": "lock_held_at_the_fork",
    "pthread_atfork": "lock_held_at_the_fork",
    # Notifies
    "no thread notified": "never_notified asleep_with_a_lock futex_meetings",
    "nothing woke": "unset_promise missing_post_beside_a_heartbeat epoll_after_the_last_edge",
    "fewer arrivals": "barrier_for_three latch_for_three",
    "The notify never came": "silent_change silent_change_before_a_reader word_changed_silently",
    "had taken its lock but": "unguarded_notify",
    "Change the condition under it": "unguarded_notify",
    "the mutex of that wait": "unguarded_notify",
    "was not yet waiting on": "wait_without_test",
    "A notify is not remembered": "wait_without_test",
    "began to wait on": "signalled_long_before",
    "which went back to sleep": "wrong_waiter right_waiter_and_a_silent_change woken_in_vain",
    "and no other followed": "woken_in_vain signalled_long_before permit_used_up permit_tried_away "
                             "byte_used_up poll_after_the_last_byte beside_a_heartbeat "
                             "permit_of_libheddle_used_up",
    "was used up by": "permit_used_up permit_tried_away byte_used_up poll_after_the_last_byte "
                      "beside_a_heartbeat permit_of_libheddle_used_up",
    "broadcast, or give each its own": "wrong_waiter right_waiter_and_a_silent_change",
    "notify there": "right_waiter_and_a_silent_change",
    "If not, threads": "right_waiter_and_a_silent_change",
    " and left ": "one_signal_for_two",
    "fewer wakeups than waiters": "one_signal_for_two",
    " did not wake ": "wake_with_another_key silent_change silent_change_before_a_reader "
                      "word_changed_silently",
    "although that call could return": "library_sleep",
    "look for the fault there": "library_sleep",
    "kept running": HEARTBEATS,
    # Threads that get nowhere
    "No atomic operation changed": "spin_on_an_untouched_word",
    "The last write to": "spin_on_a_wrong_value",
    "A plain write has changed": "spin_on_a_plainly_overwritten_word",
    "The last to be served": "passed_over",
    "use a ticket": "passed_over",
    "Calls that overlap": "calls_that_overlap",
    "No two calls overlap": "calls_in_turn",
    # Circumstances
    "It failed with EINTR": "interrupted",
    "is inside the handler of": "locked_twice_in_a_handler",
    "That clock is virtual": "timed timed_out",
    "As --faults allows": "allocation_fails_under_the_lock",
    "counts on the other threads": "sleep_is_no_synchronisation",
    "This happens in a child process": "lock_held_at_the_fork locked_twice_in_a_child",
    "which the program has started": "locked_twice_in_a_started_program",
    "too long to trace in full": HEARTBEATS,
}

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


def at(name, mark):
    return place(PROGRAMS / name, f"// {mark}")


def sentences_in_source():
    """Each text of three words or more that is given to story_say."""
    for path in (ROOT / "harness" / "command" / "explain").glob("*.c"):
        for call in re.findall(r"^ +story_say\(.*?\);$", path.read_text(), re.MULTILINE | re.DOTALL):
            for text in re.findall(r'"((?:[^"\\]|\\.)*)"', re.sub(r'"\n +"', "", call)):
                if len(re.findall(r"(?<![%\w])[A-Za-z]{2,}", text)) >= 3:
                    yield text


class Sentences(ReportTest):
    def searches(self):
        """The name of each scene, and the command that plays it."""
        for name in ["scenes.cpp", "sleepers.c", "holders.c", "accesses.c", "calls.c"]:
            source = PROGRAMS / name
            programs = {}
            for scene in re.findall(r'^(?:SCENE\(| +\{")([a-z_]+)', source.read_text(), re.MULTILINE):
                sanitizer = "address" if FOR_ADDRESS_SANITIZER.match(scene) else "thread"
                if sanitizer not in programs:
                    programs[sanitizer] = self.compile(source, sanitize=sanitizer,
                                                       name=f"{source.stem}-{sanitizer}")
                yield scene, [programs[sanitizer], scene]
        for source in WHOLE_PROGRAMS:
            yield source.stem, [self.compile(source, name=f"{source.stem}-thread")]
        self.write("include/c++/permits.h", LIBRARY)
        user = self.compile(self.write("user.cpp", USER))
        yield "library_sleep", [user]
        yield "library_race", [user, "race"]

    def explain(self, scene, command):
        options = *BUDGET, *NO_SPURIOUS, *OPTIONS.get(scene, ()), "--out", scene
        text = self.heddle("fuzz", *options, "--", *command, status=1).stdout
        self.assertEqual(list(untruths(self.report(scene)["findings"][0])), [], scene)
        return " ".join(text.split("replay:")[0].split())

    def timeline(self, scene):
        timeline = json.loads(Path(self.report(scene)["findings"][0]["timeline"]).read_text())
        return timeline, [(thread, timeline["texts"][text], timeline["stacks"][stack])
                          for thread, text, stack, *_ in timeline["steps"]]

    def check_details(self, told):
        for scene, *parts in [
            ("futex_cycle", at("scenes.cpp", "SECOND_FUTEX"), f"held since {at('scenes.cpp', 'FIRST_FUTEX')}",
             "T0 -> T1 -> T0"),
            ("interrupted", f"on_tick of SIGALRM cut the call of T0 at {at('scenes.cpp', 'INTERRUPTED')}",
             "`done` (EINTR)"),
            ("null_stored", "a null from `current`", f"had stored it at {at('scenes.cpp', 'NULL_STORE')}"),
            ("load_stale", "load `flag` (read 1), load `word` (read 0)"),
            ("values", "try `guard` (EBUSY)"),
            ("reset_in_use", "T0 (main) frees `cells[1]`"),
            ("closed_while_in_use", "T0 (main) closes descriptor 40, which T1 (helper) used"),
            ("cycle_through_a_stream", "lock `stdout`"),
            ("locked_twice_in_a_handler", "T0 is inside the handler of SIGUSR1"),
            ("timed_out", "lock `local` (the wait returned ETIMEDOUT)"),
            ("defaulted", "`slot->value`"),
            ("silent_change_before_a_reader", f"T0 (main) took `lock` at {at('sleepers.c', 'OPEN')}",
             f"T2 (helper) took `lock` at {at('sleepers.c', 'REPORT')}"),
            ("word_changed_silently", f"changed `word` at {at('sleepers.c', 'CHANGE')}"),
            ("permit_tried_away", "used up by T0"),
            ("permit_of_libheddle_used_up", f"used up by T0 (main) at {at('sleepers.c', 'FIRST_WAIT')}"),
            ("byte_used_up", "used up by T1"),
            ("pipe_that_nobody_drains", "descriptor 40 "),
            ("one_order_around_a_wait", f"`first` back to end its wait at {at('holders.c', 'RETAKE')}"),
            ("cycle_through_a_queued_writer", "T0 -> T2 -> T1 -> T0", "queued behind T1"),
            ("library_sleep", "sleeps inside std::permits::acquire at permits.h:10"),
            ("library_race", "put `data-race:permits.h` in a file"),
        ]:
            with self.subTest(scene):
                self.assert_says(told[scene], *parts)

    def check_timelines(self):
        self.assertEqual([text for _, text, _ in self.timeline("values")[1][1:4]],
                         ["store to `word` (wrote 41)", "update `word` (read 41, wrote 42)",
                          "update `word` (read 42, failed)"])
        self.assertIn("close or set `ITIMER_REAL`", self.timeline("interrupted")[0]["texts"])
        self.assertNotIn(1, dict(self.timeline("interrupted")[0]["threads"]))
        firsts = {text for _, text, stack in self.timeline("transfers")[1]
                  if any(frame["place"] == at("scenes.cpp", "FROM") for frame in stack)}
        self.assertEqual(firsts, {"lock `from.lock` #1", "lock `from.lock` #2"})
        timeline, steps = self.timeline("late_write")
        (earlier,) = timeline["earlier"]
        self.assertEqual([text for _, text, _ in steps[earlier - 1:earlier + 1]],
                         ["store to `flag` (wrote 1)", "write of `letter`: earlier"])

    def test_scenes(self):
        told = {scene: self.explain(scene, command) for scene, command in self.searches()}
        for sentence, scenes in SENTENCES.items():
            with self.subTest(sentence):
                wanted, seen = set(scenes.split()), {scene for scene in told if sentence in told[scene]}
                self.assertEqual(seen, wanted, [told.get(scene) for scene in seen ^ wanted])
        self.check_details(told)
        self.check_timelines()

    def test_the_table_has_every_sentence(self):
        texts = list(sentences_in_source())
        self.assertGreater(len(texts), len(SENTENCES) / 2)
        self.assertEqual([text for text in texts if not any(part in text for part in SENTENCES)], [])

    def test_a_race_inside_a_library_is_set_aside_by_its_header(self):
        self.write("include/c++/permits.h", LIBRARY)
        known = self.write("known", "data-race:permits.h\ndeadlock:ui/*\n")
        source = self.write("user.cpp", USER)
        text = self.heddle("audit", source, "--runs", 100, "--suppressions", known, "--", "race").stdout
        self.assertEqual(self.report()["unused_suppressions"], ["deadlock:ui/*"])
        self.assert_says(text, "matched nothing in this search: deadlock:ui/*")
