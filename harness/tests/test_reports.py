"""The files that a campaign leaves, and what a clean result says."""
import json
import shutil
from pathlib import Path
from urllib.parse import unquote
from xml.etree import ElementTree

from report_support import HOSTILE_NAME, PROGRAMS, ReportTest, place
from support import CASES, RING

GAPS = PROGRAMS / "gaps.c"


class Formats(ReportTest):
    def out(self, name):
        return self.folder / "heddle-out" / name

    def test_text_stays_text_in_every_file(self):
        self.audit_hostile(env={"GITHUB_WORKSPACE": str(self.folder)})
        (finding,) = self.report()["findings"]
        self.assertIn("<b>\\x1b[2J\\x0a::x\\xff", [row["name"] for row in finding["threads"]])
        self.assertIn("\\x1b]0;title\\x07\\x00\\xc3( café\n</script>", finding["output"])

        suites = ElementTree.parse(self.out("junit.xml")).getroot()
        self.assertEqual((suites.get("tests"), suites.get("failures")), ("1", "1"))
        self.assertEqual(suites.find(".//testcase").get("file"), HOSTILE_NAME)
        self.assertIn("</script><!--<script> ]]>", suites.find(".//failure[@type='deadlock']").text)

        (result,) = json.loads(self.out("report.sarif").read_text())["runs"][0]["results"]
        uri = result["locations"][0]["physicalLocation"]["artifactLocation"]["uri"]
        self.assertRegex(uri, r"^[\w%.]+$")
        self.assertEqual(unquote(uri), HOSTILE_NAME)

    def test_a_program_cannot_forge_an_annotation(self):
        text = self.audit_hostile(env={"GITHUB_ACTIONS": "true", "GITHUB_WORKSPACE": str(self.folder)})
        (command,) = [line for line in text.splitlines() if line.lstrip().startswith("::")]
        self.assertRegex(command,
                         r"""^::error file=it's <i>&%2C%2541 "é"\.c,line=\d+,title=heddle%3A deadlock::""")
        self.assertIn("100%250A", command)
        self.assertNotIn("##[", text)

    def test_sarif_and_the_chrome_trace_show_each_thread(self):
        self.audit(CASES / "core" / "needs_notify_choice.c")
        log = json.loads(self.out("report.sarif").read_text())
        (result,) = log["runs"][0]["results"]
        self.assertEqual(log["version"], "2.1.0")
        self.assertIn(result["ruleId"], [rule["id"] for rule in log["runs"][0]["tool"]["driver"]["rules"]])
        flows = result["codeFlows"][0]["threadFlows"]
        self.assertEqual([flow["id"] for flow in flows], ["T0", "T1", "T2"])
        order = [location["executionOrder"] for flow in flows for location in flow["locations"]]
        self.assertEqual(len(order), len(set(order)))

        events = json.loads(Path(self.report()["findings"][0]["trace"]).read_text())["traceEvents"]
        names = [event["args"]["name"] for event in events if event["name"] == "thread_name"]
        self.assertEqual(names, ["T0 main", "T1 customer", "T2 customer"])
        categories = {event["cat"] for event in events}
        self.assertLessEqual({"step", "blocked", "lock", "wake", "choice"}, categories)
        for start, end in ("be", "sf"):
            self.assertEqual([event["id"] for event in events if event["ph"] == start],
                             [event["id"] for event in events if event["ph"] == end])

    def test_a_shard_that_has_moved_merges_and_replays(self):
        self.audit_hostile("--out", "far")
        shutil.move(self.folder / "far", self.folder / "near")
        program = self.folder / "near" / Path(self.report("near")["program"]).relative_to(self.folder / "far")
        self.heddle("merge", "--out", "all", "near", "--", program, status=1)
        (finding,) = self.report("all")["findings"]
        self.assertEqual(Path(finding["schedule"]).parent, self.folder / "all" / "findings")
        self.assertIn("thread_name", Path(finding["trace"]).read_text())
        self.call(*finding["replay"], status=1)


class Clean(ReportTest):
    def test_it_says_what_was_never_put_to_the_test(self):
        text = self.audit(GAPS, "--runs", 2000, "--horizon", 1, status=0)
        self.assert_says(text, "clean: nothing found in 2,000 runs", "distinct schedules", "No new state",
                         "Goals never reached: many arguments")
        coverage = self.report()["coverage"]
        for gap, mark in (("never_blocked", "NEVER_BLOCKS"), ("never_timed_out", "NEVER_TIMES_OUT"),
                          ("never_found_waiter", "NEVER_HEARD")):
            self.assertEqual([site["place"] for site in coverage[gap]], [place(GAPS, mark)])
            self.assertIn(place(GAPS, mark), text)
        self.assertEqual(coverage["never_reached"], ["many arguments"])
        suites = ElementTree.parse(self.folder / "heddle-out" / "junit.xml").getroot()
        self.assertEqual([suites.get(count) for count in ("tests", "failures", "errors")], ["1", "0", "0"])

    def test_an_exhaustive_search_states_its_bounds_or_its_progress(self):
        self.assertRegex(self.audit(RING, "-DFIXED", "--exhaustive", "--preemptions", 0, status=0),
                         "exhausted: .*\n.*Bounds that applied: .*preemption")
        self.assertRegex(self.audit(RING, "-DFIXED", "--exhaustive", "--runs", 5, status=0),
                         "(?s)clean: .*% of the way")
