"""The command line: usage, bad input, compiling, and the program's input and output."""
import os
import pty
import re
import subprocess

from support import PATIENCE_SECONDS, RING, HeddleTest, kinds

QUICK = ("--runs", 20, "--seed", 1)
COMMANDS = ("audit", "fuzz", "test", "replay", "minimize", "merge")

# Fails if its standard input is "bad".
READER = r"""
    #include <stdio.h>
    #include <string.h>
    int main(void) {
        char text[64] = "";
        size_t size = fread(text, 1, sizeof text - 1, stdin);
        fwrite("\0\xff", 1, 2, stdout);
        fwrite(text, 1, size, stdout);
        fputs("to stderr\n", stderr);
        return strcmp(text, "bad") == 0;
    }
"""


class Usage(HeddleTest):
    def test_help_and_version(self):
        self.assertRegex(self.heddle("--version").stdout, r"^heddle \d+\.\d+\.\d+\n$")
        overview = self.heddle("--help").stdout
        for command in COMMANDS:
            self.assertIn(command, overview)
            self.assertIn(f"Usage: heddle {command}", self.heddle(command, "--help").stdout)

    def test_each_mistake_gets_one_line_that_names_it(self):
        self.write("notes.txt", "text")
        self.write("script", "#!/bin/sh\n").chmod(0o755)
        self.write("words", "text").chmod(0o755)
        self.write("bad.supp", "# fine\nraces:x\n")
        mistakes = {
            (): "no command",
            ("inspect",): "'inspect'",
            ("audit",): "no source",
            ("audit", "missing.c"): "missing.c: No such file",
            ("audit", "notes.txt"): "not a C or C++ source",
            ("audit", RING, "--tiem", "3"): "'--tiem'",
            ("audit", RING, "--time"): "--time needs a value",
            ("audit", RING, "--time", "soon"): "'soon'",
            ("audit", RING, "--time=-1"): "'-1'",
            ("audit", RING, "--runs", "0"): "--runs",
            ("audit", RING, "--jobs", "99999999999999999999"): "--jobs",
            ("audit", RING, "--shard", "3/2"): "'3/2'",
            ("audit", RING, "--engine", "honggfuzz"): "libfuzzer, afl or none",
            ("audit", RING, "--max-memory", "12"): "512M",
            ("audit", RING, "--keep-going=1"): "takes no value",
            ("audit", RING, "--preemptions", "2"): "--exhaustive",
            ("audit", RING, "-o", "ring"): "-o",
            ("audit", RING, "--out", "notes.txt"): "notes.txt: Not a directory",
            ("audit", RING, "--suppressions", "bad.supp"): "line 2",
            ("fuzz",): "no program",
            ("fuzz", "--", "./missing"): "./missing: No such file",
            ("fuzz", "--", "./notes.txt"): "not executable",
            ("fuzz", "--", "./script"): "starts no program",
            ("fuzz", "--", "./words"): "not a compiled program",
            ("replay", "--", "true"): "no schedule",
            ("replay", "missing", "--", "true"): "missing: No such file",
            ("minimize", "a", "b", "--", "true"): "exactly one",
            ("merge", "--out", "all", "missing"): "missing: No such file",
        }
        for words, cause in mistakes.items():
            with self.subTest(words):
                result = self.heddle(*words, status=2)
                self.assertIn(cause, result.stderr)
                self.assertEqual(result.stderr.count("\n"), 1, result.stderr)

    def test_a_missing_tool_is_named(self):
        result = self.heddle("audit", RING, "--engine", "afl", env={"PATH": str(self.folder)}, status=2)
        self.assertIn("afl-fuzz", result.stderr)


class Compiling(HeddleTest):
    def test_an_error_shows_the_compilers_message_and_leaves_no_stale_report(self):
        self.write("heddle-out/report.json", '{"result": "clean"}')
        result = self.heddle("audit", self.write("broken.c", "int main(void) { return undeclared; }"),
                             status=2)
        self.assertIn("broken.c:1:25", result.stderr)
        self.assertEqual(self.report()["result"], "inconclusive")

    def test_mixed_sources_get_their_own_flags_and_the_arguments(self):
        self.write("include dir/value.h", "#define VALUE (BASE + 1)\n")
        self.write("part.c", """
            #include "value.h"
            _Static_assert(__STDC_VERSION__ == 201112L, "");
            int part(void) { int class = VALUE; return class; }
        """)
        self.write("main.cpp", """
            #include <cstdlib>
            static_assert(__cplusplus == 201703L);
            extern "C" int part();
            int main(int, char **words) { return part() + std::atoi(words[1]); }
        """)
        self.heddle("audit", "main.cpp", "-std=c11", "--expect-exit=7", "part.c", "-std=c++17", "-I",
                    "include dir",
                    *QUICK, "-DBASE=2", "--", "4")
        self.assertEqual((self.report()["result"], self.report()["runs"]), ("clean", 20))

    def test_a_users_file_is_not_overwritten_by_the_program(self):
        mine = self.write("lock_ring", "mine")
        self.heddle("audit", RING, "--out", ".", "--runs", 100000, "--seed", 1, status=1)
        self.assertEqual(mine.read_text(), "mine")
        self.call(*self.report(".")["findings"][0]["replay"], status=1)


class InputAndOutput(HeddleTest):
    def test_input_is_kept_for_a_replay_and_output_is_shown(self):
        result = self.heddle("audit", self.write("reader.c", READER), *QUICK, stdin="bad", status=1)
        self.assertEqual(result.stdout.count("to stderr"), 1)
        self.call(*self.report()["findings"][0]["replay"], cwd="/", status=1)

    def test_a_passing_replay_writes_the_output_unchanged(self):
        program = self.compile(self.write("reader.c", READER))
        replay = self.start("replay", self.write("input", ""), "--", program, stdin=subprocess.PIPE,
                            stdout=subprocess.PIPE, stderr=subprocess.PIPE)
        output, errors = replay.communicate(b"good\r\n", PATIENCE_SECONDS)
        self.assertEqual((replay.returncode, output), (0, b"\0\xffgood\r\n"))
        self.assertIn(b"to stderr", errors)

    def test_a_slow_pipe_is_read_to_its_end(self):
        search = self.start("audit", self.write("reader.c", READER), *QUICK, stdin=subprocess.PIPE,
                            stderr=subprocess.PIPE, bufsize=0)
        search.stdin.write(b"ba")
        self.assertIn(b"waiting for the end of standard input", search.stderr.readline())
        search.communicate(b"d", PATIENCE_SECONDS)
        self.assertEqual(kinds(self.report()), ["exit-status"])

    def test_a_pipe_that_never_closes_does_not_hold_up_other_programs(self):
        search = self.start("audit", RING, "-DFIXED", *QUICK, stdin=subprocess.PIPE)
        self.assertEqual(search.wait(PATIENCE_SECONDS), 0)

    def test_relative_paths_work_in_a_replay_from_elsewhere(self):
        self.write("data", "")
        source = self.write("opens.c",
                            '#include <stdio.h>\nint main(void) { return fopen("data", "r") != NULL; }')
        self.heddle("audit", source, *QUICK, status=1)
        self.call(*self.report()["findings"][0]["replay"], cwd="/", status=1)

    def test_a_terminal_gets_a_live_line_and_a_log_plain_ones(self):
        program = self.compile(RING, "-DFIXED", sanitize="none")
        terminal, device = pty.openpty()
        self.addCleanup(os.close, terminal)
        live = self.start("fuzz", "--time", 200, "--", program, stdin=device, stderr=device,
                          env={**os.environ, "TERM": "xterm"})
        os.close(device)
        shown = b""
        while not re.search(rb"\r\x1b\[K\d+ runs, \d+ runs/s, corpus \d+, \d+ s left", shown):
            shown += os.read(terminal, 4096)
        live.terminate()

        logged = self.start("fuzz", "--time", 200, "--", program, stderr=subprocess.PIPE)
        self.assertRegex(logged.stderr.readline(), rb"seed \d+")
        self.assertRegex(logged.stderr.readline(), rb"^heddle: \d+ runs, [^\r\x1b]* left\n$")
