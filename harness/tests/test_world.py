"""Each run has files of its own, the real ones are safe, and what runs only write is kept."""
import os
import signal
import time

from support import CASES, HEDDLE, ROOT, HeddleTest, kinds
from test_frameworks import SUITES

PROGRAMS = ROOT / "harness" / "tests" / "programs" / "world"
ORIGINAL = "original\n"
PRECIOUS = ["log", "doomed", "tree/deep/leaf"]
RUNS = 200


class World(HeddleTest):
    def setUp(self):
        super().setUp()
        self.program = self.compile(PROGRAMS / "user_of_files.c", sanitize="none")
        self.temporary = self.folder / "temporary"
        self.temporary.mkdir()
        self.environment = {"TMPDIR": str(self.temporary)}

    def restricted(self, how):
        self.call("cc", PROGRAMS / "restricted.c", "-o", "restricted")
        return ["./restricted", how]

    def fuzz(self, way, *options, before=(), runs=RUNS, status=0):
        result = self.call(*before, HEDDLE, "fuzz", "--runs", runs, "--seed", 1, *options, "--", self.program,
                           way, env=self.environment, status=status)
        self.assertEqual(list(self.temporary.iterdir()), [])
        return result.stderr

    def start_way(self, way, *options):
        return self.start("fuzz", "--time", 200, *options, "--", self.program, way,
                          env={**os.environ, **self.environment})

    def text(self, name="log"):
        return (self.folder / name).read_text()

    def plant(self):
        for name in PRECIOUS:
            self.write(name, ORIGINAL)

    def assert_intact(self):
        self.assertEqual([self.text(name) for name in PRECIOUS], [ORIGINAL] * len(PRECIOUS))
        self.assertFalse((self.folder / "moved").exists())

    def test_a_log_gets_the_line_of_every_run_and_no_run_sees_them(self):
        for options in [], ["--jobs", 2], ["--carrier", "threads"], ["--engine", "afl"]:
            for first in "", ORIGINAL:
                with self.subTest(options=options, first=first):
                    (self.folder / "log").unlink(missing_ok=True)
                    if first:
                        self.write("log", first)
                    self.fuzz("append", *options)
                    lines = self.text().removeprefix(first).splitlines()
                    self.assertTrue(self.text().startswith(first))
                    self.assertEqual(set(lines), {"1", "2"})
                    self.assertGreaterEqual(len(lines), RUNS)

    def test_a_result_is_overwritten_or_patched(self):
        self.write("log", ORIGINAL)
        self.fuzz("patch")
        self.assertEqual(self.text(), "oxxginal\n")
        self.fuzz("overwrite")
        self.assertIn(self.text(), ["1\n", "2\n"])

    def test_results_in_a_folder_that_each_run_makes(self):
        for campaigns in 1, 2:
            self.fuzz("fill_folder")
            self.assertGreaterEqual(len(self.text("results/log").splitlines()), campaigns * RUNS)

    def test_a_result_that_is_made_anew_is_kept_and_is_in_no_later_runs_way(self):
        source = self.write("anew.c", """
            #include <fcntl.h>
            #include <stdio.h>
            #include <unistd.h>
            int main(void) {
                int file = open("only", O_WRONLY | O_CREAT | O_EXCL, 0600), draft = creat("draft", 0600);
                if (write(file, "1", 1) != 1 || write(draft, "2", 1) != 1) return 1;
                return close(file) || close(draft) || rename("draft", "final");
            }""")
        for _ in range(2):
            self.heddle("audit", source, "--runs", 20)
            self.assertEqual((self.text("only"), self.text("final")), ("1", "2"))
            self.assertFalse((self.folder / "draft").exists())
        (self.folder / "only").unlink()
        self.write("only", ORIGINAL)
        self.heddle("audit", source, "--runs", 20, status=1)
        self.assertEqual(self.text("only"), ORIGINAL)

    def test_a_script_need_not_wait_until_the_end_of_a_run(self):
        self.start_way("mark_and_hang", "--stall-time", "200")
        self.wait_until(lambda: (self.folder / "log").exists() and self.text() == "1\n")

    def test_it_warns_once_of_much_output(self):
        self.assertNotIn("warning", self.fuzz("write_much", runs=10))
        (self.folder / "log").unlink()
        self.assertEqual(self.fuzz("write_much", runs=30).count("more than 100 MB"), 1)
        self.assertEqual(self.fuzz("fill_unique_file", runs=1100).count("more than 1,000 files"), 1)
        self.assertGreaterEqual(len(list(self.folder.glob("result-*"))), 1100)

    def test_files_that_runs_read_stay_as_they_were(self):
        self.plant()
        modified = (self.folder / "log").stat().st_mtime_ns
        for way in "damage", "overwrite_or_read", "append_and_read_back":
            with self.subTest(way):
                self.fuzz(way, "--jobs", 2)
                self.assertEqual(self.report()["carrier"], "fibers")
                self.assert_intact()
                self.assertEqual((self.folder / "log").stat().st_mtime_ns, modified)

    def test_nothing_is_lost_to_sigkill(self):
        self.plant()
        for attempt in range(6):
            process = self.start_way("damage", "--jobs", "2")
            self.wait_until(lambda: list(self.temporary.iterdir()))
            time.sleep(0.003 * attempt)
            process.send_signal(signal.SIGKILL)
            process.wait()
            self.assert_intact()
            self.wait_until(lambda: not list(self.temporary.iterdir()))
            self.assert_intact()

    def test_nothing_is_lost_to_a_full_disk(self):
        self.plant()
        full = self.restricted("full-disk")
        self.assertIn("No space left on device", self.fuzz("damage", before=full, status=2))
        for way in "append", "overwrite":
            self.assertEqual(self.fuzz(way, before=full).count("could not be kept: No space left"), 1)
        self.assert_intact()

    def test_another_program_sees_the_real_files_and_that_is_a_blind_spot(self):
        self.fuzz("show_to_another_program", runs=20)
        self.assertIn("shared-files", [spot["kind"] for spot in self.report()["blind_spots"]])

    def test_real_files_can_be_asked_for(self):
        self.plant()
        self.fuzz("damage", "--files", "real", status=1)
        self.assertFalse((self.folder / "doomed").exists())
        self.assertIn("--files real", " ".join(self.report()["findings"][0]["replay"]))
        self.assertIn("--files real", self.report()["blind_spots"][0]["text"])

    def test_a_system_with_no_filters_is_a_blind_spot(self):
        self.fuzz("overwrite", before=self.restricted("no-filters"))
        self.assertIn("filter system calls", self.report()["blind_spots"][0]["text"])

    def test_in_a_container(self):
        container = self.restricted("container")
        self.plant()
        self.fuzz("damage", "--jobs", 2, before=container)
        self.assert_intact()
        for case, kind in ("isolation/deadlock_inside_a_lock_folder.c", "deadlock"), \
                          ("reset/schedule_by_the_cycle_counter.c", "assertion"):
            self.call(*container, HEDDLE, "audit", "--seed", 1, "--time", 200, CASES / case, status=1)
            self.assertEqual((kinds(self.report()), self.report()["carrier"]), ([kind], "fibers"))
            self.call(*container, *self.report()["findings"][0]["replay"], status=1)

    def test_what_is_passed_over_stays_so_where_addresses_are_random(self):
        container = self.restricted("container")
        program = self.compile(SUITES / "with_cmocka.c", "-lcmocka", sanitize="none")
        self.call(*container, HEDDLE, "fuzz", "--keep-going", "--runs", 3000, "--seed", 1, "--", program,
                  status=1)
        self.assertEqual(len(self.report()["findings"]), 3)
        self.assertLess(self.report()["coverage"]["searches"], 30)
        source = self.write("settles.c", f"""
            #include "{SUITES}/sums.h"
            #include <assert.h>
            #include <unistd.h>
            int main(void) {{
                pthread_create(&(pthread_t){{0}}, NULL, add_to_sum, &(int){{1}});
                sleep(1);
                pthread_mutex_lock(&sum_lock);
                assert(sum == 1);
            }}
        """)
        self.call(*container, HEDDLE, "audit", "--runs", 3000, "--seed", 1, source)
        self.assertEqual(len(self.report()["guards"]), 1)

    def test_where_page_faults_cannot_be_counted(self):
        self.call(*self.restricted("no-faults"), HEDDLE, "audit", "--runs", 300, "--sanitize", "none",
                  CASES / "reset" / "scattered_writes_to_a_large_table.c")
        self.assertEqual(self.report()["carrier"], "fibers")
