"""A project that takes heddle in with FetchContent."""
import shutil

from support import RING, ROOT
from test_install import PROJECT, USES_LIBHEDDLE, Installation


class Fetched(Installation):
    def setUp(self):
        super().setUp()
        # A repository of the tree as it is now, so that uncommitted work is what gets tested.
        ignored = shutil.ignore_patterns(".git", "build", "build-*", "heddle-out", "corpus", "cases")
        origin = shutil.copytree(ROOT, self.folder / "origin", ignore=ignored)
        identity = ["-c", "user.name=test", "-c", "user.email=test@localhost"]
        for words in [["init", "-b", "main"], ["add", "."], [*identity, "commit", "-m", "Tree"]]:
            self.call("git", *words, cwd=origin)
        self.write("user.c", USES_LIBHEDDLE)
        self.fetch = (f"{PROJECT}include(FetchContent)\n"
                      f"FetchContent_Declare(heddle GIT_REPOSITORY {origin.as_uri()} GIT_TAG main)\n"
                      "FetchContent_MakeAvailable(heddle)\n"
                      "add_executable(user user.c)\ntarget_link_libraries(user heddle::sync)\n")

    def test_library_alone_needs_no_clang_and_adds_no_tests(self):
        self.build_project(self.fetch, "-DHEDDLE_CLANG=/nowhere/clang",
                           "-DCMAKE_DISABLE_FIND_PACKAGE_PkgConfig=ON")
        self.call("build/user")
        self.call("cmake", "--install", "build", "--prefix", "installed")
        self.assertFalse((self.folder / "installed").exists())
        self.assertIn("Total Tests: 0", self.call("ctest", "--test-dir", "build", "-N").stdout)
        self.assertIn("CMAKE_BUILD_TYPE:STRING=\n", (self.folder / "build" / "CMakeCache.txt").read_text())

    def test_harness_is_built_on_demand(self):
        shutil.copy(RING, self.folder)
        self.build_project(self.fetch + "heddle_add_test(NAME ring SOURCES lock_ring.c "
                           "LIBRARIES heddle::sync OPTIONS --runs 20000 --seed 1)\n", "-G", "Ninja")
        self.assertIn("deadlock", self.ctest("ring", 8))
