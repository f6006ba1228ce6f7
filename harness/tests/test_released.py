"""Holds today's code to the files that each release wrote, under released/."""
import json
import re
import shutil

from support import BUILD, ROOT, HeddleTest, kinds

RELEASE = ROOT / "harness" / "tests" / "released" / "0c16907"

# As the release saw them: the sanitizer, the finding's id, and the length of the run.
SCHEDULES = {
    "preemption": ("thread", "58b531", 7),
    "spurious": ("thread", "839bda", 6),
    "wake": ("thread", "08f06b", 16),
    "timeout": ("thread", "16226f", 5),
    "stale": ("thread", "b5fd20", 9),
    "pick": ("thread", "503b22", 0),
    "races": ("thread", "58b531", 7),
    "turns": ("none", "c8d853", 516),
    "access": ("none", "5532a1", 10),
}


def fields(value, path=""):
    """Every field in some JSON, with the type of its value."""
    if isinstance(value, dict):
        return {path}.union(*(fields(inner, f"{path}.{name}") for name, inner in value.items()))
    if isinstance(value, list):
        return {path}.union(*(fields(inner, f"{path}[]") for inner in value))
    return {f"{path}: {type(value).__name__}"}


class Release(HeddleTest):
    def scenes(self, sanitize="thread"):
        return self.compile(RELEASE / "scenes.c", sanitize=sanitize, name=sanitize)

    def test_schedules_make_the_same_runs(self):
        programs = {sanitizer: self.scenes(sanitizer) for sanitizer in ["thread", "none"]}
        self.assertEqual({path.stem for path in (RELEASE / "schedules").iterdir()}, set(SCHEDULES))
        for scene, (sanitizer, identity, steps) in SCHEDULES.items():
            with self.subTest(scene=scene):
                result = self.heddle("replay", "--exact", "--out", scene,
                                     RELEASE / "schedules" / f"{scene}.schedule", "--", programs[sanitizer],
                                     scene, status=1)
                self.assertNotIn("parted", result.stderr)
                finding = self.report(scene)["findings"][0]
                self.assertEqual((finding["id"], finding["steps"]), (identity, steps))
                self.call(*finding["replay"][:2], "--exact", *finding["replay"][2:], status=1)

    def test_schedules_of_a_program_on_libheddle(self):
        program = self.compile(RELEASE / "on_libheddle" / "scenes.c")
        for scene, kind in ("locks", "deadlock"), ("turns", "lost-wakeup"), ("queue", "assertion"):
            with self.subTest(scene=scene):
                schedule = RELEASE / "on_libheddle" / f"{scene}.schedule"
                self.heddle("replay", "--exact", "--out", scene, schedule, "--", program, scene, status=1)
                self.assertEqual(kinds(self.report(scene)), [kind])

    def test_a_finding_behind_a_race_that_the_release_did_not_see(self):
        source = self.write("member.c", """
            #include <assert.h>
            #include <pthread.h>
            static void *add(void *count) { return ++*(int *)count, NULL; }
            int main(int argument_count, char **arguments) {
                struct { long unused; int count; } tally = {0};
                int *count = &tally.count;
                pthread_t thread;
                pthread_create(&thread, NULL, add, count);
                tally.count++;
                pthread_join(thread, NULL);
                assert(argument_count > 1);
            }""")
        schedule = self.write("old.schedule", "heddle schedule 1\nfinding assertion\nend\n")
        program = self.compile(source)
        for arguments, kind in [([], "assertion"), (["mended"], "data-race")]:
            self.heddle("replay", "--out", "out", schedule, "--", program, *arguments, status=1)
            self.assertEqual(kinds(self.report("out")), [kind])

    def test_a_raw_input_still_fails(self):
        self.heddle("replay", "--out", "out", RELEASE / "preemption.input", "--", self.scenes(), "preemption",
                    status=1)
        self.assertEqual(kinds(self.report("out")), ["deadlock"])

    def test_the_corpus_is_run_and_kept(self):
        corpus = shutil.copytree(RELEASE / "corpus", self.folder / "corpus")
        inputs = {path.name: path.read_bytes() for path in corpus.iterdir()}
        command = ["--spurious", 0, "--", self.scenes(), "spurious"]
        self.assertIn(f"{len(inputs)} passed", self.heddle("replay", corpus, *command).stderr)
        self.heddle("fuzz", "--corpus", corpus, "--runs", 500, *command)
        self.assertEqual({name: (corpus / name).read_bytes() for name in inputs}, inputs)

    def test_suppressions_match_the_same_findings(self):
        self.heddle("fuzz", "--runs", 2000, "--seed", 1, "--suppressions", RELEASE / "suppressions", "--",
                    self.scenes(), "races")
        self.assertEqual({entry["former_id"] for entry in self.report()["suppressed"]}, {"b7fef3", "58b531"})

    def test_reports_merge(self):
        shards = [RELEASE / "shard", RELEASE / "clean_shard"]
        old = [json.loads((shard / "report.json").read_text()) for shard in shards]
        self.heddle("merge", "--out", "all", *shards, "--", self.scenes(), "races", status=1)
        merged = self.report("all")
        self.assertEqual(merged["runs"], sum(report["runs"] for report in old))
        self.assertEqual(len(merged["findings"]), len(old[0]["findings"]))
        for before, after in zip(old[0]["findings"], merged["findings"]):
            self.assertEqual((after["id"], after["threads"]), (before["id"], before["threads"]))
            self.call(*after["replay"], status=1)

    def test_report_json_has_every_field_that_it_had(self):
        self.heddle("fuzz", "--runs", 2000, "--seed", 1, "--keep-going", "--", self.scenes(), "races",
                    status=1)
        old = json.loads((RELEASE / "shard" / "report.json").read_text())
        self.assertEqual(fields(old) - fields(self.report()), set())
        self.assertEqual(self.report()["version"], old["version"])

    def test_every_option_is_still_there(self):
        for command, *options in map(str.split, (RELEASE / "options").read_text().splitlines()):
            offered = re.findall(r"--[a-z-]+", self.heddle(command, "--help").stdout)
            self.assertEqual(set(options) - set(offered), set(), command)

    def test_libheddle_keeps_its_abi(self):
        source, library = RELEASE / "libheddle.c", BUILD / "lib" / "libheddle.so.0"
        self.call("cc", "-fsyntax-only", f"-I{ROOT}/primitives/include", source)
        functions = set(re.findall(r"(heddle_\w+)\(", source.read_text()))
        exported = self.call("nm", "-D", "--defined-only", "--format=just-symbols", library).stdout.split()
        self.assertEqual(len(functions), 117)
        self.assertEqual(functions - set(exported), set())
        self.assertIn("[libheddle.so.0]", self.call("readelf", "-d", library).stdout)
