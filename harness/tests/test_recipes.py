"""The campaign recipes in ci/recipes."""
import os
import shutil

import yaml

from support import BUILD, HEDDLE, RING, ROOT, HeddleTest, kinds

RECIPES = ROOT / "ci" / "recipes"


class Recipe(HeddleTest):
    def setUp(self):
        super().setUp()
        self.env = {"PATH": f"{self.folder}/bin:{BUILD}/bin:{os.environ['PATH']}", "HOME": str(self.folder)}

    def wrap_heddle(self, prelude):
        self.write("bin/heddle", f'#!/bin/bash\n{prelude}\nexec "{HEDDLE}" "$@"\n').chmod(0o755)


class Parallel(Recipe):
    def campaign(self, *words, status):
        self.call(RECIPES / "parallel", 3, "the out", "--seed", 1, *words, env=self.env, status=status)
        return self.report("the out/merged")

    def test_a_finding_of_every_shard_is_reported_once(self):
        report = self.campaign("--runs", 20000, "--", self.compile(RING), status=1)
        self.assertEqual(kinds(report), ["deadlock"])
        self.call(*report["findings"][0]["replay"], status=1)

    def test_arguments_stay_text_and_runs_add_up(self):
        source = self.write("echo.c", '#include <string.h>\nint main(int count, char **words) {\n'
                                      '    return count != 2 || strcmp(words[1], "{} {#} $HOME;\\n");\n}\n')
        report = self.campaign("--runs", 50, "--", self.compile(source), "{} {#} $HOME;\n", status=0)
        self.assertEqual(report["runs"], sum(self.report(f"the out/shard-{n}")["runs"] for n in [1, 2, 3]))

    def test_a_dead_shard_costs_only_its_own_work(self):
        self.wrap_heddle('if [[ $3 == 2/3 ]]; then kill -KILL $$; fi')
        report = self.campaign("--runs", 20000, "--", self.compile(RING), status=1)
        self.assertEqual(kinds(report), ["deadlock"])
        self.assertEqual(report["runs"], sum(self.report(f"the out/shard-{n}")["runs"] for n in [1, 3]))

    def test_usage(self):
        for recipe in ["parallel", "slurm"]:
            result = self.call(RECIPES / recipe, "none", "out", "--", "true", status=2)
            self.assertIn(f"usage: {recipe} SHARDS", result.stderr)


class HostedServices(Recipe):
    """The services are out of reach, so these parse the files and run the heddle commands in them."""

    def setUp(self):
        super().setUp()
        self.compile(RING, name="queue_test")

    def shell(self, script, status, **variables):
        self.call("sh", "-ec", script, env={**self.env, **variables}, status=status)

    def test_github_actions(self):
        jobs = yaml.safe_load((RECIPES / "github-actions.yml").read_text())["jobs"]
        steps = {step.get("name"): step for job in jobs.values() for step in job["steps"]}
        for shard in "12":
            self.shell(steps["Search"]["run"], 1, SHARD=shard, SHARDS="2")
        self.shell(steps["Merge"]["run"], 1)
        self.assertEqual(kinds(self.report("merged")), ["deadlock"])
        for step in jobs["merge"]["steps"]:
            for key in {"path", "sarif_file"} & step.get("with", {}).keys():
                self.assertTrue((self.folder / step["with"][key]).exists(), step)

    def test_gitlab(self):
        jobs = yaml.safe_load((RECIPES / "gitlab-ci.yml").read_text())
        for shard in "12":
            self.shell("\n".join(jobs["heddle-shard"]["script"]), 1, CI_NODE_INDEX=shard, CI_NODE_TOTAL="2")
        self.shell("\n".join(jobs["heddle-merge"]["script"]), 1)
        self.assertEqual(kinds(self.report("merged")), ["deadlock"])
        self.assertTrue((self.folder / jobs["heddle-merge"]["artifacts"]["reports"]["junit"]).is_file())


class ClusterFuzzLite(Recipe):
    def test_built_target_finds_the_bug_from_another_folder(self):
        recipe = RECIPES / "clusterfuzzlite"
        self.assertIn("language", yaml.safe_load((recipe / "project.yaml").read_text()))
        self.assertIn("jobs", yaml.safe_load((recipe / "workflow.yml").read_text()))
        shutil.copy(RING, self.folder / "queue_test.c")
        (self.folder / "out").mkdir()
        self.call("bash", recipe / "build.sh", env={**self.env, "OUT": "out", "SANITIZER": "address"})
        moved = (self.folder / "out").rename(self.folder / "elsewhere")
        result = self.call(moved / "queue_test", "-runs=20000", "-seed=1", status=None)
        self.assertNotEqual(result.returncode, 0)
        [crash] = self.folder.glob("crash-*")
        self.heddle("replay", "--out", "replayed", crash, "--", moved / "queue_test", status=1)
        self.assertEqual(kinds(self.report("replayed")), ["deadlock"])
