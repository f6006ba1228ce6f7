"""Saved schedules: they replay after rebuilds, edits and editors, and damage is named."""
import json
import shutil
from pathlib import Path

from support import RING, HeddleTest, kinds

SEARCH = ("--runs", 200000, "--seed", 1)

# The checker fails only between two particular turns of the writer's loop.
WINDOW = """
    #include <assert.h>
    #include <pthread.h>
    static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
    static int turn;
    static void *check(void *unused) {
        pthread_mutex_lock(&lock);
        assert(turn != BAD);
        pthread_mutex_unlock(&lock);
        return unused;
    }
    static void *idle(void *unused) { return unused; }
    int main(void) {
        pthread_t checker, other;
        if (EDITED) pthread_create(&other, NULL, idle, NULL);
        pthread_create(&checker, NULL, check, NULL);
        for (int i = EDITED ? -2 : 0; i < 12; i++) {
            pthread_mutex_lock(&lock);
            turn = i;
            pthread_mutex_unlock(&lock);
        }
        return pthread_join(checker, NULL);
    }
"""


# The reader fails only if its looks fall after particular turns. Each thread may first use another lock.
LOOKS = """
    #include <assert.h>
    #include <pthread.h>
    static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER, other = PTHREAD_MUTEX_INITIALIZER;
    static int turn;
    static void hold(pthread_mutex_t *mutex) { pthread_mutex_lock(mutex); }
    static void drop(pthread_mutex_t *mutex) { pthread_mutex_unlock(mutex); }
    static void *write_turns(void *unused) {
        for (int i = 0; i < ADDED; i++) hold(&other), drop(&other);
        for (int i = 1; i < 8; i++) hold(&lock), turn = i, drop(&lock);
        return unused;
    }
    int main(void) {
        pthread_t writer;
        pthread_create(&writer, NULL, write_turns, NULL);
        int seen = 0;
        for (int i = 0; i < 2; i++) hold(&lock), seen = 10 * seen + turn, drop(&lock);
        assert(seen != BAD);
        return pthread_join(writer, NULL);
    }
"""


class Schedules(HeddleTest):
    def find(self, source, *flags):
        self.heddle("audit", source, *SEARCH, *flags, status=1)
        finding = self.report()["findings"][0]
        return Path(finding["schedule"]), finding["replay"][-1]

    def assert_replays(self, schedule, program, kind, *options):
        result = self.heddle("replay", "--exact", "--out", "again", *options, schedule, "--", program,
                             status=1)
        self.assertEqual(kinds(self.report("again")), [kind])
        self.assertNotIn("parted", result.stderr)

    def test_it_outlives_other_builds_and_carriers(self):
        schedule, program = self.find(RING)
        self.assert_replays(schedule, program, "deadlock", "--carrier", "threads")
        edited = self.write("edited.c", "#include <stdio.h>\nlong added[99];\n" + RING.read_text().replace(
            "int main(void) {", 'int main(void) {\n    printf("%ld\\n", added[3]++);'))
        for sanitize, level in (("none", "-O2"), ("address", "-O1")):
            self.assert_replays(schedule, self.compile(edited, level, sanitize=sanitize), "deadlock")
        self.call("gcc", "-O2", "-pthread", RING, "-o", "plain")
        self.assert_replays(schedule, "./plain", "deadlock")

    def test_it_outlives_editors(self):
        schedule, program = self.find(RING)
        text = schedule.read_text()
        forms = {
            "crlf": text.replace("\n", "\r\n").encode(),
            "mark": text.encode("utf-8-sig"),
            "utf16": text.replace("\n", "\r\n").encode("utf-16"),
            "utf16be": text.encode("utf-16-be"),
            "spaced": ("\n# caf\xe9\n" + text.replace("\n", " \t\n\n  ").rstrip()).encode("latin-1"),
        }
        for name, form in forms.items():
            with self.subTest(name):
                (self.folder / name).write_bytes(form)
                self.assert_replays(name, program, "deadlock")

    def test_damage_gets_its_line(self):
        lines = ["heddle schedule 1", "T1 lock 1: run T2", "T2 lock 1: run T3", "end"]
        damaged = {
            "middle": (lines[:2] + ["T2 lock one"] + lines[3:], 3),
            "cut": (lines[:2], 2),
            "header.schedule": (["garbage"] + lines[1:], 1),
            "future": (["heddle schedule 9"] + lines[1:], 1),
        }
        for name, (kept, number) in damaged.items():
            result = self.heddle("replay", self.write(name, "\n".join(kept)), "--", "true", status=2)
            self.assertRegex(result.stderr, rf"^heddle: [^\n]*{name}: line {number}: [^\n]*\n$")

    def test_an_oversized_file_is_refused(self):
        with self.write("large.schedule", "heddle schedule 1\n").open("a") as file:
            file.truncate((64 << 20) + 1)
        self.assertIn("64 MiB", self.heddle("replay", "large.schedule", "--", "true", status=2).stderr)

    def test_it_remembers_its_rules_and_an_option_overrides_them(self):
        schedule, program = self.find(self.write("zero.c", "int main(void) { return 0; }"), "--expect-exit",
                                      3)
        self.assertIn("\nexpect-exit 3\n", schedule.read_text())
        self.heddle("replay", schedule, "--", program, status=1)
        self.heddle("replay", schedule, "--expect-exit", 0, "--", program)

    def test_a_fault_that_only_moved_is_not_called_fixed(self):
        source = self.write("window.c", WINDOW)
        schedule, _ = self.find(source, "-DBAD=7", "-DEDITED=0")
        moved = self.compile(source, "-DBAD=7", "-DEDITED=1")
        self.heddle("replay", "--exact", schedule, "--", moved)
        self.assertIn("only moved",
                      self.heddle("replay", "--out", "new", schedule, "--", moved, status=1).stderr)
        self.assert_replays(self.report("new")["findings"][0]["schedule"], moved, "assertion")
        self.heddle("replay", schedule, "--", self.compile(source, "-DBAD=99", "-DEDITED=1"))

    def test_it_outlives_locks_that_are_added_earlier_in_a_thread(self):
        source = self.write("looks.c", LOOKS)
        schedule, _ = self.find(source, "-DBAD=25", "-DADDED=0")
        self.assertIn("in hold from write_turns on lock)", schedule.read_text())
        self.assert_replays(schedule, self.compile(source, "-DBAD=25", "-DADDED=30"), "assertion")
        errors = self.heddle("replay", schedule, "--", self.compile(source, "-DBAD=99", "-DADDED=30"),
                             "more").stderr
        self.assertRegex(errors,
                         r"(?s)other arguments: none, and now `more`.*did not reproduce its assertion")
        self.assertNotIn("parted", errors)
        renamed = self.compile(source, "-DBAD=99", "-DADDED=30", "-Dwrite_turns=renamed")
        self.assertRegex(self.heddle("replay", "--exact", schedule, "--", renamed).stderr,
                         r"(?s)line \d+: .*parted .* write_turns .*did not reproduce")

    def test_a_folder_with_no_schedule_says_so(self):
        self.write("saved/README", "None yet.")
        self.assertIn("saved has no schedule in it",
                      self.heddle("replay", "saved", "--", self.compile(RING)).stderr)

    def test_it_says_where_the_program_parted(self):
        schedule = self.write("old.schedule", "heddle schedule 1\n\nT1 sem-wait 4: run T2\nend\n")
        result = self.heddle("replay", schedule, "--", self.compile(RING))
        self.assertRegex(result.stderr, r"line 3: .*T1 sem-wait 4")

    def test_a_directory_is_a_regression_test(self):
        schedule, program = self.find(RING)
        report = (self.folder / "heddle-out" / "report.json").read_text()
        shutil.copytree(schedule.parent, self.folder / "saved" / "ring")
        self.write("saved/default.schedule", "heddle schedule 1\nend\n")
        self.write("saved/README", "Not a schedule.")
        self.assertIn("1 passed, 1 failed", self.heddle("replay", "saved", "--", program, status=1).stderr)
        self.assertIn("2 passed, 0 failed",
                      self.heddle("replay", "saved", "--", self.compile(RING, "-DFIXED")).stderr)
        self.assertEqual(json.loads(report), self.report())

    def test_debug_stops_gdb_at_the_failure_with_every_thread(self):
        schedule, program = self.find(RING)
        result = self.heddle("replay", "--debug", schedule, "--", program,
                             stdin="thread apply all bt\nquit\n", status=1)
        self.assertEqual(len([line for line in result.stdout.splitlines() if " in dine (" in line]), 5,
                         result.stdout)

    def test_debug_opens_quietly_at_the_racing_line_and_has_commands(self):
        source = self.write("race.c", """
            #include <pthread.h>
            static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
            static int visits;
            static void count(void) { visits++; }
            static void *visit(void *unused) {
                count();
                pthread_mutex_lock(&lock);
                pthread_mutex_unlock(&lock);
                return unused;
            }
            int main(void) {
                pthread_t threads[2];
                for (int i = 0; i < 2; i++) pthread_create(&threads[i], NULL, visit, NULL);
                for (int i = 0; i < 2; i++) pthread_join(threads[i], NULL);
            }""")
        schedule, program = self.find(source)
        commands = "heddle-threads\nheddle-step 5\nheddle-thread 0\nheddle-failure\nheddle-step x\n"
        result = self.heddle("replay", "--debug", schedule, "--", program, stdin=commands, status=1)
        opening, threads, step, main, again, *_ = result.stdout.split("replay:")[1].split("(gdb)")
        self.assertNotRegex(opening, "SIG|Signal|Switching")
        for text in (opening, again):
            self.assertRegex(text, r"T2 \(visit\) is in count at race.c:4\n4\s.*visits")
        self.assertRegex(threads, r"(?s)T0  main  race.c:14.*\* T2  visit  race.c:4")
        self.assertRegex(step, r"(?s)T1 \(visit\).*pthread_mutex_lock")
        self.assertRegex(main, r"(?s)T0 \(main\).*pthread_join")
        self.assertIn("the number of a step", result.stderr)
