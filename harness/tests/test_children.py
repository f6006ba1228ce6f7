"""heddle follows a program through fork, exec and scripts."""
from pathlib import Path

from support import HeddleTest, kinds
from test_frameworks import SUITES

FAULTS = {"asserts": "assertion", "returns": "exit-status", "crashes": "crash", "hangs": "deadlock",
          "races": "data-race"}


class Children(HeddleTest):
    def setUp(self):
        super().setUp()
        self.runner = self.compile(SUITES / "runner.c", sanitize="none")

    def expect(self, kind, *command, options=()):
        self.heddle("fuzz", "--runs", 500 if kind else 12, "--seed", 1, *options, "--", *command,
                    status=1 if kind else 0)
        self.assertEqual([found.replace("lost-wakeup", "deadlock") for found in kinds(self.report())],
                         [kind] if kind else [])
        for finding in self.report()["findings"]:
            self.assertIn(finding["headline"], self.call(*finding["replay"], status=1).stdout)
        return self.report()

    def test_each_way_of_starting_a_test(self):
        for way in ["fork", "fork-exec", "exec", "spawn", "system", "popen", "poll"]:
            with self.subTest(way):
                spots = self.expect(None, self.runner, way, "passes")["blind_spots"]
                self.assertEqual([spot for spot in spots if spot["kind"] != "shared-files"], [])
                [finding] = self.expect("assertion", self.runner, way, "asserts")["findings"]
                self.assertEqual(finding["functions"], "run_test")
                self.assertRegex(Path(finding["schedule"]).read_text(), r"\nP\d T\d")
                self.expect("deadlock", self.runner, way, "hangs")

    def test_each_kind_of_failure(self):
        self.compile(SUITES / "runner.c")
        for way, options in [("fork", []), ("spawn", []), ("fork", ["--carrier=threads"]),
                             ("fork-exec", ["--engine=afl"])]:
            for test, kind in FAULTS.items():
                with self.subTest(way=way, test=test, options=options):
                    self.expect(kind, self.runner, way, test, options=options)

    def test_a_crash_that_nobody_asks_about_is_a_finding(self):
        self.expect("assertion", self.runner, "ignore", "asserts")
        self.expect(None, self.runner, "ignore", "returns")

    def test_a_child_that_fills_its_pipe(self):
        self.expect(None, self.runner, "popen", "talks")

    def test_no_proof_is_claimed(self):
        self.assertEqual(self.expect(None, self.runner, "fork", "passes", options=["--exhaustive"])["result"],
                         "clean")
        self.expect("assertion", self.runner, "fork", "asserts", options=["--exhaustive"])

    def test_scripts(self):
        wrapper = self.write("wrapper", '#!/bin/sh\nexec "$(dirname "$0")/runner" here "$1"\n')
        driver = self.write("driver", '#!/usr/bin/env bash\n./runner here passes && ./runner here "$1"\n')
        tools = self.write("tools", "#!/bin/sh\nls | sort\n")
        logger = self.write("logger", '#!/bin/bash\nset -o pipefail\n./runner here "$1" | cat\n')
        for script in [wrapper, driver, tools, logger]:
            script.chmod(0o755)
        self.assertEqual(self.expect(None, wrapper, "passes")["carrier"], "fibers")
        self.assertEqual(self.expect(None, driver, "passes")["blind_spots"], [])
        for command in [[wrapper], [driver], [logger], ["env", "A=b", self.runner, "here"],
                        ["timeout", 60, self.runner, "here"]]:
            with self.subTest(command):
                self.expect("assertion", *command, "asserts")
                self.expect("deadlock", *command, "hangs")
        self.assertIn("starts no program", self.heddle("fuzz", "--", tools, status=3).stdout)

    def test_a_child_that_was_not_rebuilt(self):
        self.call("gcc", "-g", "-pthread", SUITES / "runner.c", "-o", "plain")
        self.expect("assertion", "./plain", "fork-exec", "asserts")

    def test_the_debugger_stops_in_the_child(self):
        [finding] = self.expect("assertion", self.runner, "fork-exec", "asserts")["findings"]
        replay = finding["replay"]
        self.assertIn("run_test", self.call(*replay[:2], "--debug", *replay[2:], stdin="bt\nquit\ny\n",
                                            status=1).stdout.split("replay:")[1])
