"""report.html, in headless Chromium."""
import html
import json
import os
import re
import shutil

from report_support import HOSTILE_NAME, PROGRAMS, ReportTest, place
from support import CASES

FLAGS = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking",
         "--disable-component-update", "--disable-sync", "--window-size=1400,1000",
         *(["--no-sandbox"] if os.geteuid() == 0 else [])]

LONG_RUN = """
    #include <assert.h>
    #include <pthread.h>
    static _Atomic int total, busy;
    static void *add(void *unused) { total = total + 1; return unused; }
    int main(void) {
        pthread_t thread;
        pthread_create(&thread, NULL, add, NULL);
        add(NULL);
        pthread_join(thread, NULL);
        for (int i = 0; i < 60000; i++) busy++;
        assert(total == 2);
    }
"""

PROBE = """<script>
const text = (selector) => document.querySelector(selector).textContent;
const press = (key, shiftKey) => document.dispatchEvent(new KeyboardEvent("keydown", { key, shiftKey }));
// The colours of the style sheet that some pixel of the lanes has.
function colours() {
  const { canvas, context } = lanes;
  const { data } = context.getImageData(0, 0, canvas.width, canvas.height);
  const pixels = new Set(new Uint32Array(data.buffer));
  return ["running", "blocked", "holding", "failure", "wake", "choice"].filter((name) => {
    lanes.use(name);
    const bytes = [1, 3, 5].map((at) => parseInt(context.fillStyle.slice(at, at + 2), 16));
    return pixels.has(new Uint32Array(new Uint8Array([...bytes, 255]).buffer)[0]);
  });
}
let answer;
try { answer = (() => { BODY })(); } catch (error) { answer = `${error}`; }
document.body.appendChild(document.createElement("output")).textContent = JSON.stringify(answer);
</script>"""


class Page(ReportTest):
    def ask(self, body):
        """Load the report, and return what the JavaScript in `body` returns there."""
        page = (self.folder / "heddle-out" / "report.html").read_text()
        probe = self.write("probe.html", page + PROBE.replace("BODY", body))
        browser = shutil.which("chromium") or shutil.which("chromium-browser")
        self.assertIsNotNone(browser, "Chromium is not installed")
        profile = f"--user-data-dir={self.folder / 'profile'}"
        dom = self.call(browser, *FLAGS, profile, "--dump-dom", probe.as_uri())
        return json.loads(html.unescape(re.findall("<output>(.*)</output>", dom.stdout)[-1]))

    def test_lanes_source_stack_and_keys(self):
        source = CASES / "core" / "needs_notify_choice.c"
        self.audit(source)
        seen = self.ask("""
            const seen = { headline: text("h1"), colours: colours(), start: text("#position") };
            press("Home"); press("ArrowRight"); press("ArrowRight"); press("ArrowLeft");
            seen.second = text("#position");
            press("End"); press("[");
            Object.assign(seen, { marks: text("#marks"), line: text("#source .selected"),
                                  stack: text("#stack"), states: text("#states") });
            press("Home");
            seen.own = [];
            for (let i = 0; i < 8; i++) {
              press("ArrowRight", true);
              seen.own.push(text("#steps .selected td"));
            }
            document.querySelector("#threads tr").click();
            seen.clicked = text("#steps .selected");
            seen.requests = performance.getEntriesByType("resource").length;
            return seen;""")
        self.assertIn("lost wakeup", seen["headline"])
        self.assertEqual(seen["colours"], ["running", "blocked", "holding", "failure", "wake", "choice"])
        self.assertEqual(seen["start"], "At the end")
        self.assertRegex(seen["second"], "^Step 2 of")
        self.assertRegex(seen["marks"], "wakes T2.*not the longest waiter")
        self.assertIn("pthread_cond_signal(&called);", seen["line"])
        self.assertRegex(seen["stack"], f"{place(source, 'signal(&called)')}call_next.*main")
        self.assertIn("T0holds `lock`", seen["states"])
        self.assertEqual(set(seen["own"]), {"T0"})
        self.assertIn("would go on if woken", seen["clicked"])
        self.assertEqual(seen["requests"], 0)

    def test_text_stays_text(self):
        self.audit_hostile()
        seen = self.ask("""
            const rows = [...document.querySelectorAll("#threads tr")];
            rows.find((row) => row.textContent.includes("<b>")).click();
            return { page: document.querySelector("main").innerText,
                     markup: document.querySelectorAll("img, td *, pre *, h2 *").length };""")
        for text in (HOSTILE_NAME, "<b>\\x1b[2J", "</script><img src=x", "<i>note</i>", "<!--<script>"):
            self.assertIn(text, seen["page"])
        self.assertEqual(seen["markup"], 0)

    def test_a_long_run_costs_only_what_is_in_view(self):
        self.audit(PROGRAMS / "crowd.c", "--sanitize", "none")
        seen = self.ask("""
            press("Home");
            let drawn = 0;
            const fill = lanes.context.fillRect.bind(lanes.context);
            lanes.context.fillRect = (...box) => { drawn++; fill(...box); };
            press("ArrowRight");
            const seen = { drawn, steps: lanes.timeline.steps.length, threads: lanes.timeline.threads.length,
                           elements: document.querySelectorAll("*").length };
            press("0");
            return { ...seen, overflow: lanes.scroller.scrollWidth - lanes.scroller.clientWidth };""")
        self.assertGreater(seen["steps"], 10000)
        self.assertEqual(seen["threads"], 65)
        self.assertLess(seen["drawn"], 1000)
        self.assertLess(seen["elements"], 1000)
        self.assertEqual(seen["overflow"], 0)

    def test_an_early_choice_of_a_long_run_is_reached_and_searched_for(self):
        self.audit(self.write("long.c", LONG_RUN))
        seen = self.ask("""
            document.querySelector("#choices tr").click();
            const seen = { position: text("#position"), marks: text("#marks"), omitted: text("#omitted") };
            search.value = "t1 store total";
            search.dispatchEvent(new Event("input"));
            return { ...seen, found: text("#found"), step: text("#steps .selected") };""")
        self.assertRegex(seen["position"], r"^Step \d of 6\d,\d{3}")
        self.assertIn("runs", seen["marks"])
        self.assertIn("steps are left out", seen["omitted"])
        self.assertEqual(seen["found"], "1 of 1")
        self.assertIn("store to `total` (wrote 1)", seen["step"])

    def test_an_earlier_access_is_where_it_happened_and_library_frames_fold(self):
        self.audit(PROGRAMS / "scenes.cpp", "--", "defaulted")
        seen = self.ask("""
            document.querySelectorAll("#threads tr")[1].click();
            const rows = () => document.querySelectorAll("#stack tr");
            const seen = { position: text("#position"), step: text("#steps .selected"),
                           folded: rows().length };
            [...rows()].find((row) => row.textContent.includes("frames")).click();
            return { ...seen, whole: rows().length };""")
        self.assertEqual(seen["position"], "Between two steps")
        self.assertIn("earlier", seen["step"])
        self.assertLess(seen["folded"], seen["whole"])

    def test_a_clean_report_shows_what_was_covered(self):
        self.audit(PROGRAMS / "gaps.c", "--runs", 500, "--horizon", 1, status=0)
        page = self.ask("return document.querySelector('main').innerText;")
        self.assert_says(page, "nothing found in 500 runs", "many arguments", "never timed out")
        self.assertNotIn("deciding choice", page)
