"""Programs that misbehave, limits, signals, full disks and campaigns that share a directory."""
import os
import signal
import subprocess
import time
from pathlib import Path

from support import CASES, HEDDLE, PATIENCE_SECONDS, HeddleTest, kinds

RING = CASES / "core" / "lock_ring.c"
SEARCH = ("--runs", 200000, "--seed", 1)
HEADERS = "".join(f"#include <{name}.h>\n" for name in (
    "heddle/harness", "pthread", "signal", "stdio", "stdlib", "string", "sys/mman", "sys/stat", "sys/syscall",
    "sys/wait", "unistd"))


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not condition():
        if time.monotonic() > deadline:
            raise TimeoutError(condition)
        time.sleep(0.01)


class Programs(HeddleTest):
    def audit(self, body, *options, status, before=""):
        source = self.write("program.c", f"{HEADERS}{before}\nint main(void) {{\n{body}\n}}\n")
        return self.heddle("audit", source, "--runs", 30, "--seed", 1, *options, status=status).stdout

    def test_an_endless_computation_is_inconclusive_with_its_place(self):
        output = self.audit('for (;;) __asm__ volatile("");', "--stall-time", 0.5, status=3)
        self.assertIn("without a scheduling point", output)
        self.assertIn("program.c:14", output)

    def test_the_time_budget_ends_a_first_run_that_would_not_end(self):
        self.audit('for (;;) __asm__ volatile("");', "--stall-time", 1000, "--time", 0.1, status=3)
        self.assertIn("--time", self.report()["reason"])

    def test_the_end_of_the_budget_does_not_hide_a_later_run_that_would_not_end(self):
        for mark, hang in (("computes", 'for (;;) __asm__ volatile("");'), ("waits", 'system("sleep 999");')):
            body = f'if (heddle_pick(2)) {{ mkdir("{mark}", 0700); {hang} }}'
            self.audit(body, "--stall-time", 2, "--time", 0.5, "--sanitize", "none", "--engine", "none",
                       status=None)
            if not (self.folder / mark).exists():
                self.skipTest("the machine was too busy to reach that run")
            self.assertEqual(self.report()["result"], "inconclusive")

    def test_an_unseen_system_call_is_named(self):
        body = 'long call = SYS_pause; __asm__ volatile("syscall" : "+a"(call) : : "rcx", "r11");'
        output = self.audit(body, "--stall-time", 2, status=3)
        self.assertIn("system call pause", output)

    def test_limits_are_named(self):
        sleeper = "static void *rest(void *unused) { for (;;) pause(); }"
        limits = {
            "--max-steps": ("10000", "static _Atomic long count; for (;;) count++;"),
            "--max-threads": ("50", "for (pthread_t thread;;) pthread_create(&thread, NULL, rest, NULL);"),
            "--max-memory": ("32M", "for (;;) memset(malloc(1 << 20), 1, 1 << 20);"),
        }
        for option, (value, body) in limits.items():
            with self.subTest(option):
                self.assertIn(option, self.audit(body, option, value, before=sleeper, status=3))

    def test_memory_that_bypasses_the_heap_is_limited_too(self):
        body = "for (;;) memset(mmap(0, 1 << 20, 3, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0), 1, 1 << 20);"
        self.assertIn("--max-memory", self.audit(body, "--max-memory", "8M", "--sanitize", "none", status=3))

    def test_a_stack_overflow_is_a_crash_that_names_the_thread(self):
        deep = "static void *deep(void *at) { char here[999]; return (char *)deep(here) + 1; }"
        output = self.audit("pthread_t t; pthread_create(&t, NULL, deep, NULL); pthread_join(t, NULL);",
                            "--sanitize", "none", before=deep, status=1)
        self.assertEqual(kinds(self.report()), ["crash"])
        self.assertIn("T1", output)

    def test_a_death_that_afl_would_pass_over_is_inconclusive(self):
        body = "if (heddle_pick(3) == 2) kill(getpid(), SIGKILL);"
        self.audit(body, "--engine", "afl", "--runs", 5000, status=None)
        self.assertNotEqual(self.report()["result"], "clean")

    def test_a_static_program_is_inconclusive(self):
        self.call("gcc", "-static", "-pthread", RING, "-o", "static")
        self.assertIn("statically linked", self.heddle("fuzz", "--", "./static", status=3).stdout)

    def test_a_missing_library_is_named(self):
        self.call("gcc", "-shared", self.write("gone.c", "int gone;"), "-o", "libgone.so")
        self.call("gcc", "-pthread", RING, "-Wl,--no-as-needed", "-L.", "-lgone", "-o", "needy")
        self.assertIn("libgone.so", self.heddle("fuzz", "--", "./needy", status=2).stderr)

    def test_rude_programs_get_a_true_answer_or_none(self):
        handler = "static void leave(int number) { _exit(0); }"
        programs = {
            "for (int i = 0; i < 1024; i++) close(i);": (0, 3),
            'return access("program.c", F_OK) || chdir("/");': (0, 3),
            "int status; if (!fork()) _exit(0); wait(&status); return status;": (0, 3),
            "signal(SIGSEGV, leave); *(volatile int *)8 = 1; return 1;": (0, 3),
            "kill(getpid(), SIGKILL);": (1, 3),
            '__asm__ volatile("syscall" : : "a"(SYS_exit_group), "D"(5));': (1, 3),
            "char *block = malloc(24); memset(block - 64, 255, 1 << 16); free(block); abort();": (1, 3),
        }
        for body, answers in programs.items():
            with self.subTest(body):
                self.audit(body, "--sanitize", "none", before=handler, status=None)
                results = ("clean", "finding", None, "inconclusive")
                self.assertIn(results.index(self.report()["result"]), answers, self.report())


class Interruptions(HeddleTest):
    def start(self, *words):
        search = subprocess.Popen([str(word) for word in (HEDDLE, *words)], cwd=self.folder,
                                  stdin=subprocess.DEVNULL,
                                  stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL,
                                  start_new_session=True)
        self.addCleanup(search.wait)
        self.addCleanup(search.kill)
        return search

    def processes(self):
        """Whatever runs in this test's folder was started by it."""
        found = []
        for link in Path("/proc").glob("[0-9]*/cwd"):
            try:
                found += [link.parent.name] * (os.readlink(link) == str(self.folder))
            except OSError:
                continue
        return found

    def test_a_signal_stops_the_workers_and_keeps_reports_and_corpus(self):
        program = self.compile(RING, "-DFIXED")
        for number, engine, sign in ((signal.SIGINT, "libfuzzer", "corpus/*"),
                                     (signal.SIGTERM, "afl", "afl/*/*/queue/*src*")):
            search = self.start("fuzz", "--time", 1000, "--jobs", 2, "--engine", engine, "--out", engine,
                                "--", program)
            wait_until(lambda: any((self.folder / engine).glob(sign)))
            os.killpg(search.pid, number)
            self.assertEqual(search.wait(PATIENCE_SECONDS), 0)
            self.assertEqual(self.processes(), [])
            self.assertTrue(self.report(engine)["interrupted"])
            self.assertTrue(any((self.folder / engine / "corpus").iterdir()))

    def test_nothing_outlives_a_kill_and_the_next_campaign_resumes(self):
        program = self.compile(RING, "-DFIXED")
        for engine, sign in (("libfuzzer", "corpus/*"), ("afl", "afl/*/*/queue/*src*")):
            search = self.start("fuzz", "--time", 1000, "--jobs", 2, "--engine", engine, "--out", engine,
                                "--", program)
            wait_until(lambda: any((self.folder / engine).glob(sign)))
            os.killpg(search.pid, signal.SIGKILL)
            wait_until(lambda: not self.processes())
            self.heddle("fuzz", "--runs", 100, "--engine", engine, "--out", engine, "--", program)
            sizes = [path.stat().st_size for path in (self.folder / engine / "corpus").iterdir()]
            self.assertTrue(sizes and all(sizes))

    def test_a_daemon_that_the_program_starts_does_not_outlive_heddle(self):
        source = self.write("daemon.c",
                            HEADERS + 'int main(void) { return system("setsid sleep 1000 & sleep 0.1"); }')
        self.heddle("audit", source, "--runs", 2, status=None)
        self.assertEqual(self.processes(), [])

    def test_a_full_disk_loses_neither_the_finding_nor_the_old_report(self):
        if self.call("unshare", "-rm", "mount", "-t", "tmpfs", "none", ".", status=None).returncode:
            self.skipTest("mounting a small file system is not permitted here")
        script = """mount -t tmpfs -o size=64k none disk && echo old > disk/report.json &&
                    cat /dev/zero > disk/filler
                    "$@"; echo "status $?"; cat disk/report.json
                    find disk -type f ! -name filler ! -name '*.lock'"""
        (self.folder / "disk").mkdir()
        output = self.call("unshare", "-rm", "sh", "-c", script, "sh", HEDDLE, "fuzz", "--out", "disk",
                           *SEARCH, "--",
                           self.compile(RING))
        self.assertIn("No space left on device", output.stderr.splitlines()[-1])
        self.assertIn("heddle schedule 2", output.stdout)
        self.assertTrue(output.stdout.endswith("status 2\nold\ndisk/report.json\n"), output.stdout)

    def test_two_campaigns_share_a_directory(self):
        note = self.write("heddle-out/findings/notes.txt", "mine")
        clean = self.start("audit", RING, "-DFIXED", "--time", 1000)
        wait_until(lambda: any(self.folder.glob("heddle-out/corpus/*")))
        fixed = (self.folder / "heddle-out" / "lock_ring").read_bytes()
        self.heddle("audit", RING, *SEARCH, status=1)
        replay = self.report()["findings"][0]["replay"]
        clean.terminate()
        self.assertEqual(clean.wait(PATIENCE_SECONDS), 0)
        self.assertEqual((self.folder / "heddle-out" / "lock_ring").read_bytes(), fixed)
        self.assertEqual(note.read_text(), "mine")
        self.call(*replay, status=1)
