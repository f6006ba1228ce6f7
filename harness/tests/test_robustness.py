"""Programs that misbehave, and the limits that stop them."""
from support import RING, HeddleTest, kinds

HEADERS = "".join(f"#include <{name}.h>\n" for name in (
    "heddle/harness", "pthread", "signal", "stdio", "stdlib", "string", "sys/mman", "sys/stat", "sys/syscall",
    "sys/wait", "unistd"))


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
                       "--files", "real", status=None)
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
