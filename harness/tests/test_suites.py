"""`heddle test`: listing, selecting, results and reports."""
import json
import shutil
from xml.etree import ElementTree

from support import HEDDLE_CC, HEDDLE_CXX, HeddleTest
from test_frameworks import SUITES

SCENES = """
    #include "sums.h"
    #include <assert.h>
    #include <stdlib.h>
    #include <string.h>
    #include <sys/file.h>
    #include <unistd.h>
    static void *spin(void *unused) {
        for (long round = 0; round < 100000000; round++) {
            pthread_mutex_lock(&sum_lock);
            sum++;
            pthread_mutex_unlock(&sum_lock);
        }
        return unused;
    }
    int main(int count, char **words) {
        pthread_t thread;
        if (!strcmp(words[1], "racy")) assert(add_twice(1) == 2);
        if (!strcmp(words[1], "settled")) assert(add_twice(0) == 0);
        if (!strcmp(words[1], "placed") && getenv("AMOUNT") && !access("marker", F_OK))
            assert(add_twice(atoi(getenv("AMOUNT"))) == 2 * atoi(getenv("AMOUNT")));
        if (!strcmp(words[1], "stress") && !pthread_create(&thread, NULL, spin, NULL)) spin(NULL);
        if (!strcmp(words[1], "locked"))
            flock(open(words[0], O_RDONLY), LOCK_EX), flock(open(words[0], O_RDONLY), LOCK_EX);
        if (!strcmp(words[1], "status")) return add_twice(0) + atoi(words[2]);
    }
"""
LISTS = """
    cmake_minimum_required(VERSION 3.21)
    project(user C CXX)
    enable_testing()
    add_executable(scenes scenes.c)
    add_executable(units with_doctest.cpp)
    foreach(scene racy settled placed stress locked plain)
      add_test(NAME ${scene} COMMAND scenes ${scene})
    endforeach()
    add_test(NAME prepare COMMAND touch inner/marker)
    add_test(NAME will-fail COMMAND scenes status 3)
    add_test(NAME skips COMMAND sh -c "exec $<TARGET_FILE:scenes> status 9")
    add_test(NAME disabled COMMAND scenes racy)
    add_test(NAME units COMMAND units)
    file(MAKE_DIRECTORY ${CMAKE_BINARY_DIR}/inner)
    set_tests_properties(prepare PROPERTIES FIXTURES_SETUP marker)
    set_tests_properties(placed PROPERTIES ENVIRONMENT AMOUNT=3 WORKING_DIRECTORY inner
                                           FIXTURES_REQUIRED marker)
    set_tests_properties(will-fail skips PROPERTIES WILL_FAIL ON SKIP_RETURN_CODE 9)
    set_tests_properties(disabled PROPERTIES DISABLED ON)
"""
RESULTS = {
    "racy": "finding", "settled": "clean", "placed": "finding", "stress": "partial", "locked": "inconclusive",
    "plain": "no-threads", "will-fail": "clean", "skips": "skipped", "units/plain": "no-threads",
    "units/zeros, all of them": "clean", "units/tens": "finding", "units/sevens": "finding",
    "units/hangs": "finding",
}


class Suites(HeddleTest):
    def setUp(self):
        super().setUp()
        shutil.copy(SUITES / "sums.h", self.folder)
        self.write("scenes.c", SCENES)

    def results(self, out="heddle-out"):
        return {test["name"]: test["result"] for test in self.report(out)["tests"]}

    def search(self, *options, status):
        return self.heddle("test", "--ctest", "build", "--runs", 100, "--seed", 1, "--max-steps", 100000,
                           *options, status=status)

    def test_a_cmake_build(self):
        shutil.copy(SUITES / "with_doctest.cpp", self.folder)
        self.write("CMakeLists.txt", LISTS)
        tools = {"CC": str(HEDDLE_CC), "CXX": str(HEDDLE_CXX), "HEDDLE_SANITIZE": "none"}
        self.call("cmake", "-B", "build", "-G", "Ninja", env=tools)
        self.call("cmake", "--build", "build", env=tools)
        self.assertEqual(self.search("--list", status=0).stdout.splitlines(), list(RESULTS))

        result = self.search("--jobs", 2, status=1)
        self.assertEqual(self.results(), RESULTS)
        self.assertIn(f"[13/{len(RESULTS)}]", result.stderr)
        self.assertRegex(result.stdout, r"stress +partial +100 runs")
        self.assertRegex(result.stdout, r"locked +inconclusive .*flock")
        cases = ElementTree.parse(self.folder / "heddle-out" / "junit.xml").findall(".//testcase")
        self.assertEqual({case.get("name") for case in cases}, set(RESULTS))
        for finding in self.report()["findings"]:
            self.assertIn(f"/heddle-out/{finding['folder']}/findings/", finding["schedule"])
            self.call(*finding["replay"], status=1, cwd="/")

        for filters, status in [(["stress", "pl*n", "skips"], 0), (["locked", "settled"], 3), (["tens"], 1)]:
            self.search(*(f"--filter={pattern}" for pattern in filters), status=status)
            self.assertEqual(len(self.results()), len(filters) + ("pl*n" in filters))
        self.assertIn("'Racy' matches none", self.search("--filter", "Racy", status=2).stderr)

        for shard in [1, 2]:
            self.search("--shard", f"{shard}/2", "--out", f"shard{shard}", status=1)
        self.assertFalse(self.results("shard1").keys() & self.results("shard2").keys())
        self.heddle("merge", "--out", "all", "shard1", "shard2", status=1)
        shutil.rmtree(self.folder / "shard1")
        self.assertEqual(self.results("all"), RESULTS)
        self.assertEqual(len(self.report("all")["findings"]), 5)
        for finding in self.report("all")["findings"]:
            self.call(*finding["replay"], status=1)
        self.assertTrue(any((self.folder / "all" / "tests" / "settled" / "corpus").iterdir()))

    def test_any_other_program_is_one_test_that_stops_early(self):
        program = self.compile(self.folder / "scenes.c", sanitize="none")
        self.heddle("test", "--runs", 10_000_000, "--seed", 1, "--", program, "settled")
        [test] = self.report()["tests"]
        self.assertEqual((test["name"], test["result"], test["blind_spots"]), ("scenes", "clean", []))
        self.assertLess(test["runs"], 1_000_000)

    def test_a_failed_expectation_is_seen_in_a_test_that_never_ends(self):
        source = self.write("endless.cpp", """
            #include "sums.h"
            #include <gtest/gtest.h>
            TEST(Sums, Endless) { for (;;) EXPECT_EQ(add_twice(1), 2); }
        """)
        program = self.compile(source, "-lgtest_main", "-lgtest", sanitize="none")
        self.heddle("test", "--runs", 200, "--seed", 1, "--max-steps", 100000, "--", program, status=1)
        self.assertEqual(self.report()["findings"][0]["places"], "endless.cpp:3")

    def test_a_folder_without_tests_is_an_error_and_leaves_no_clean_report(self):
        self.write("heddle-out/report.json", json.dumps({"result": "clean"}))
        self.assertIn("CTest finds no tests", self.heddle("test", "--ctest", ".", status=2).stderr)
        self.assertEqual(self.report()["result"], "inconclusive")
