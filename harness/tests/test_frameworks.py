"""Failed expectations and hangs in each test framework, under `heddle test` and under `heddle fuzz`."""
import shutil

from support import ROOT, HeddleTest, kinds

SUITES = ROOT / "harness" / "tests" / "programs" / "suites"
BUDGET = ["--runs", 300, "--seed", 1]


class Frameworks(HeddleTest):
    def build(self, name, *libraries):
        self.source = SUITES / name
        self.program = self.compile(self.source, *libraries, sanitize="none")

    def finding_of(self, word):
        [finding] = [finding for finding in self.report()["findings"] if word in finding["test"].lower()]
        return finding

    def check_findings(self, values):
        tens = self.finding_of("tens")
        line = 1 + [text.endswith("// tens") for text in self.source.read_text().splitlines()].index(True)
        self.assertEqual((tens["kind"], tens["places"]), ("assertion", f"{self.source.name}:{line}"))
        for value in values:
            self.assertIn(value, tens["headline"])
        self.assertEqual(self.finding_of("sevens")["kind"], "assertion")
        self.assertIn(self.finding_of("hangs")["kind"], ["lost-wakeup", "deadlock"])
        for word in ["tens", "sevens", "hangs"]:
            finding = self.finding_of(word)
            self.assertIn(finding["headline"], self.call(*finding["replay"], status=1, cwd="/").stdout)

    def check_whole(self, values, *arguments):
        self.heddle("fuzz", "--keep-going", *BUDGET, "--", self.program, *arguments, status=1)
        self.assertEqual(len(self.report()["findings"]), 3)
        self.check_findings(values)

    def check_each(self, values, *options):
        self.heddle("test", *BUDGET, *options, "--", self.program, status=1)
        results = [test["result"] for test in self.report()["tests"]]
        self.assertEqual(results, ["no-threads", "clean", "finding", "finding", "finding"])
        self.check_findings(values)

    def test_googletest(self):
        self.build("with_googletest.cpp", "-lgtest_main", "-lgtest")
        values = ["add_twice(10) (which is 10)", "20"]
        self.check_each(values, "--filter", "Sums.*")
        self.check_whole(values, "--gtest_filter=Sums.*")
        # The story ends at the check, before the next test's thread.
        self.assertNotIn("T3", str(self.finding_of("tens")["history"]))

        self.heddle("test", "--runs", 60, "--seed", 1, "--filter", "Death.*", "--", self.program, status=1)
        results = {test["name"]: test["result"] for test in self.report()["tests"]}
        self.assertEqual(results, {"Death.Forked": "clean", "Death.Executed": "clean",
                                   "Death.Survived": "finding"})
        self.assertIn("failed to die", self.finding_of("survived")["headline"])

    def test_catch2(self):
        self.build("with_catch2.cpp")
        self.check_each(["10 == 20"])
        self.check_whole(["10 == 20"])

    def test_doctest(self):
        self.build("with_doctest.cpp")
        self.check_each(["10 == 20"])
        self.check_whole(["10 == 20"])

    def test_check(self):
        self.build("with_check.c", *self.call("pkg-config", "--libs", "check").stdout.split())
        self.check_each(["add_twice(10) == 10"])
        self.check_whole(["add_twice(10) == 10"])

    def test_cmocka(self):
        self.build("with_cmocka.c", "-lcmocka")
        self.check_whole(["0xa != 0x14"])


class HomeMade(HeddleTest):
    def audit(self, name, body, *options, status=1):
        shutil.copy(SUITES / "sums.h", self.folder)
        source = self.write(f"{name}.c", """
            #include "sums.h"
            #include <stdio.h>
            static int failures;
            static void check(int holds, const char *what) {
                printf("%%s %%s\\n", holds ? "ok" : "not ok", what);
                failures += !holds;
            }
            int main(void) {
                %s
                printf("%%d checks failed\\n", failures);
                return failures != 0;
            }
        """ % body)
        self.heddle("audit", "--sanitize", "none", *BUDGET, *options, source, status=status)
        return self.report()["findings"]

    def test_each_check_is_a_finding_even_behind_one_that_always_fails(self):
        body = 'check(0, "sum"); check(add_twice(1) == 2, "sum"); check(add_twice(0) == 0, "none");'
        findings = self.audit("checks", body.replace("; ", ";\n"), "--keep-going")
        self.assertEqual(kinds(self.report()), ["exit-status", "exit-status"])
        for finding in findings:
            self.heddle("replay", "--out", "again", *finding["replay"][2:], status=1)
            self.assertEqual(self.report("again")["findings"][0]["id"], finding["id"])

    def test_lines_that_passing_runs_print_too_are_no_complaints(self):
        body = 'printf("error handling, %d\\n", add_twice(3)); check(add_twice(1) == 2, "sum");'
        [finding] = self.audit("chatty", body, "--keep-going")
        self.assertIn("not ok sum", finding["headline"])

    def test_programs_do_not_share_an_id_and_the_released_one_still_suppresses(self):
        body = "if (add_twice(1) != 2) return 1;"
        self.assertNotEqual(self.audit("one", body)[0]["id"], self.audit("other", body)[0]["id"])
        self.write("released", "exit-status:ed6c2f\n")
        for failing in [body, 'check(add_twice(1) == 2, "sum");']:
            self.audit("one", failing, "--suppressions", "released", status=0)
            self.assertEqual(len(self.report()["suppressed"]), 1)
