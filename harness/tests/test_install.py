"""Installing heddle, and using it from other projects."""
import os
import shlex
import shutil

from support import BUILD, RING, ROOT, HeddleTest, kinds
from test_compilers import CALLS_ADD_TWICE, LOSES_AN_UPDATE

USES_LIBHEDDLE = """
    #include <heddle/harness.h>
    #include <heddle/sync.h>
    static heddle_mutex lock = HEDDLE_MUTEX_INIT;
    int main(void) {
        heddle_mutex_lock(&lock);
        heddle_point();
        heddle_mutex_unlock(&lock);
    }
"""
LOST_UPDATE_IN_CXX = """
    #include <atomic>
    #include <thread>
    int add_twice(int amount) {
        std::atomic<int> total{0};
        auto add = [&] { total = total + amount; };
        std::thread other(add);
        add();
        other.join();
        return total;
    }
"""
PROJECT = "cmake_minimum_required(VERSION 3.21)\nproject(user C)\nenable_testing()\n"


class Installation(HeddleTest):
    def assert_audits(self, prefix):
        self.call(prefix / "bin" / "heddle", "audit", "--runs", 20000, "--seed", 1,
                  RING, status=1)
        self.assertEqual(self.report()["findings"][0]["replay"][0], str(prefix / "bin" / "heddle"))

    def build_project(self, lists, *flags):
        self.write("CMakeLists.txt", lists)
        self.call("cmake", "-B", "build", "-DCMAKE_C_COMPILER=gcc", *flags)
        self.call("cmake", "--build", "build")

    def ctest(self, name, status):
        return self.call("ctest", "--test-dir", "build", "--output-on-failure", "--no-tests=error",
                         "-R", f"^{name}$", status=status).stdout


class Installed(Installation):
    def setUp(self):
        super().setUp()
        self.call("cmake", "--install", BUILD, "--prefix", self.folder / "first place")
        self.prefix = (self.folder / "first place").rename(self.folder / "moved, with spaces")
        self.write("user.c", USES_LIBHEDDLE)

    def build_user(self, lists, *flags):
        self.build_project(f"{PROJECT}find_package(heddle 0.1 REQUIRED)\n{lists}",
                           f"-DCMAKE_PREFIX_PATH={self.prefix}", *flags)

    def test_commands_work_from_a_moved_prefix(self):
        self.assert_audits(self.prefix)

    def test_nothing_refers_to_the_source_or_build_tree(self):
        for path in filter(os.path.isfile, self.prefix.rglob("*")):
            content = path.read_bytes()
            if content.startswith((b"\x7fELF", b"!<arch>")):
                # Debugging information may, and the names of source files in a sanitizer's messages.
                self.call("objcopy", "--strip-debug", path, "stripped")
                content = (self.folder / "stripped").read_bytes()
                content = b"\0".join(text for text in content.split(b"\0") if text[-2:] not in [b".c", b".h"])
            for tree in [ROOT, BUILD]:
                self.assertFalse(bytes(tree) + b"/" in content, f"{path} names {tree}")

    def test_find_package_through_a_link_as_from_lib_to_usr_lib(self):
        (self.folder / "root").mkdir()
        (self.folder / "root" / "lib").symlink_to(self.prefix / "lib")
        self.prefix = self.folder / "root"
        self.build_user("add_executable(user user.c)\ntarget_link_libraries(user heddle::sync_static)\n")
        self.call("build/user")

    def test_pkg_config(self):
        flags = self.call("pkg-config", "--cflags", "--libs", "heddle",
                          env={"PKG_CONFIG_PATH": str(self.prefix / "lib" / "pkgconfig")}).stdout
        self.call("gcc", "user.c", *shlex.split(flags))
        self.call("./a.out", env={"LD_LIBRARY_PATH": str(self.prefix / "lib")})

    def test_find_package(self):
        # CMake itself cannot put a comma into a run path.
        self.prefix = self.prefix.rename(self.folder / "no comma")
        self.build_user("""
            add_executable(user user.c)
            target_link_libraries(user heddle::sync)
            add_executable(user_static user.c)
            target_link_libraries(user_static heddle::sync_static)
            heddle_add_test(NAME user SOURCES user.c LIBRARIES heddle::sync OPTIONS --runs 50 --sanitize none)
        """)
        self.call("build/user")
        self.call("build/user_static")
        self.ctest("user", 0)
        self.assertGreater(self.report("build/heddle-out/user")["runs"], 0)

    def test_libraries_of_a_gcc_project_are_searched_too(self):
        self.write("main.c", CALLS_ADD_TWICE)
        self.write("lib/counter.c", "#ifndef OWN_FLAG\n#error\n#endif\n" + LOSES_AN_UPDATE)
        self.write("lib/outer.c.in", "int outer;\n")
        self.write("lib/CMakeLists.txt", """
            add_library(inner_${kind} ${kind} $<$<BOOL:ON>:counter.c> $<$<BOOL:OFF>:absent.c>)
            target_compile_definitions(inner_${kind} PRIVATE OWN_FLAG)
            add_custom_command(OUTPUT outer.c COMMAND cp ${CMAKE_CURRENT_SOURCE_DIR}/outer.c.in outer.c)
            add_library(outer_${kind} STATIC outer.c)
            target_link_libraries(outer_${kind} PRIVATE inner_${kind})
            add_library(user::${kind} ALIAS outer_${kind})
        """)
        self.build_user("""
            foreach(kind STATIC SHARED OBJECT)
              heddle_add_test(NAME ${kind}.test SOURCES main.c LIBRARIES user::${kind}
                              OPTIONS --runs 20000 --seed 1)
              add_subdirectory(lib ${kind})
            endforeach()
            heddle_add_test(NAME direct SOURCES main.c LIBRARIES inner_OBJECT OPTIONS --runs 20000 --seed 1)
        """, "-DCMAKE_BUILD_TYPE=Release", "-G", "Ninja")
        for name in ["STATIC.test", "SHARED.test", "OBJECT.test", "direct"]:
            self.assertIn("sum() == 2", self.ctest(name, 8))

    def test_a_project_in_cxx_alone_with_a_static_library(self):
        self.write("counter.cpp", LOST_UPDATE_IN_CXX)
        self.write("main.cpp", "int add_twice(int);\nint main() { return add_twice(1) != 2; }\n")
        self.write("sums.cpp", """
            #include <gtest/gtest.h>
            int add_twice(int);
            TEST(Sums, Ones) { EXPECT_EQ(add_twice(ONE), 2); }
            TEST(Sums, Zeros) { EXPECT_EQ(add_twice(0), 0); }
        """)
        self.build_project(PROJECT.replace("user C", "user CXX") + """
            find_package(heddle REQUIRED)
            add_library(counter STATIC counter.cpp)
            heddle_add_test(NAME whole SOURCES main.cpp LIBRARIES counter OPTIONS --runs 2000 --seed 1 -w)
            add_executable(sums sums.cpp)
            heddle_discover_tests(sums OPTIONS --runs 2000 --seed 1)
            target_link_libraries(sums counter gtest_main gtest)
            target_compile_definitions(sums PRIVATE ONE=1)
        """, f"-DCMAKE_PREFIX_PATH={self.prefix}")
        self.assertIn("exit status", self.ctest("whole", 8))
        self.assertIn("sums.cpp:3", self.ctest("heddle.sums.Sums.Ones", 8))
        self.ctest("heddle.sums.Sums.Zeros", 0)

    def test_saved_schedules_are_replayed_before_the_search(self):
        shutil.copy(RING, self.folder)
        self.build_user("""
            heddle_add_test(NAME search SOURCES lock_ring.c OPTIONS --runs 20000 --seed 1 SCHEDULES saved)
            heddle_add_test(NAME saved SOURCES lock_ring.c OPTIONS --runs 1 --seed 1 SCHEDULES saved)
            heddle_add_test(NAME fixed SOURCES lock_ring.c OPTIONS --runs 50 -DFIXED SCHEDULES saved)
        """)
        self.ctest("saved", 0)
        self.assertRegex(self.ctest("search", 8), r"(?s)deadlock.*lock_ring\.c:\d+")
        shutil.copytree(self.folder / "build/heddle-out/search/findings", self.folder / "saved")
        self.ctest("saved", 8)
        self.assertEqual(kinds(self.report("build/heddle-out/saved")), ["deadlock"])
        self.ctest("fixed", 0)


class Packaged(Installation):
    def test_debian_package(self):
        self.call("cpack", "-G", "DEB", "--config", BUILD / "CPackConfig.cmake", "-B", self.folder)
        [package] = self.folder.glob("heddle_*.deb")
        depends = self.call("dpkg-deb", "--field", package, "Depends").stdout
        for needed in ["clang-", "libclang-rt-", "libc6 ", "libdw1", "libjansson4"]:
            self.assertIn(needed, depends)
        self.call("dpkg-deb", "--extract", package, "root")
        self.assert_audits(self.folder / "root" / "usr")
