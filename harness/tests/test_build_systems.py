"""One small project, a library and its test, built unmodified by each build system with heddle-cc."""
from support import HEDDLE_CC, HEDDLE_CXX, HeddleTest, kinds
from test_compilers import CALLS_ADD_TWICE, LOSES_AN_UPDATE

COMPILERS = {"CC": str(HEDDLE_CC), "CXX": str(HEDDLE_CXX)}


class BuildSystems(HeddleTest):
    def setUp(self):
        super().setUp()
        self.write("counter.c", LOSES_AN_UPDATE)
        self.write("main.c", CALLS_ADD_TWICE)

    def assert_finds_the_lost_update(self, program, **options):
        self.heddle("fuzz", "--runs", 20000, "--seed", 1, "--", program, status=1, **options)
        self.assertEqual(kinds(self.report()), ["assertion"])

    def test_make_with_a_code_generator(self):
        self.write("generate.c", '#include <stdio.h>\nint main(void) { puts("int generated;"); }\n')
        self.write("Makefile", "main: main.o counter.o table.o\ntable.c: generate\n\t./generate > $@\n")
        self.call("make", f"CC={HEDDLE_CC}", "CFLAGS=-O2 -MMD")
        self.assertEqual((self.folder / "table.c").read_text(), "int generated;\n")
        self.assert_finds_the_lost_update("./main")

    def test_cmake(self):
        self.write("CMakeLists.txt", """
            cmake_minimum_required(VERSION 3.21)
            project(counter C CXX)
            set(CMAKE_NINJA_FORCE_RESPONSE_FILE ON)
            find_package(Threads REQUIRED)
            add_library(counter SHARED counter.c)
            add_executable(main main.c empty.cpp)
            target_link_libraries(main counter Threads::Threads)
        """)
        self.write("empty.cpp", "")
        self.call("cmake", "-B", "build", "-G", "Ninja", env=COMPILERS)
        self.call("cmake", "--build", "build")
        self.assert_finds_the_lost_update("build/main")

    def test_meson(self):
        self.write("meson.build", """
            project('counter', 'c', default_options: ['b_lto=true'])
            assert(not meson.get_compiler('c').has_function('no_such_function'))
            executable('main', 'main.c', link_with: shared_library('counter', 'counter.c'),
                       dependencies: dependency('threads'))
        """)
        self.call("meson", "setup", "build", env=COMPILERS)
        self.call("ninja", "-C", "build")
        self.assert_finds_the_lost_update("build/main")

    def test_autotools(self):
        self.write("configure.ac", """
            AC_INIT([counter], [1])
            AM_INIT_AUTOMAKE([foreign])
            LT_INIT([disable-static])
            AC_CHECK_FUNCS([pthread_create no_such_function])
            AC_RUN_IFELSE([AC_LANG_PROGRAM([], [return 3;])], [], [AC_DEFINE_UNQUOTED([STATUS], [$?])])
            AC_CONFIG_FILES([Makefile])
            AC_OUTPUT
        """)
        self.write("Makefile.am", """
            lib_LTLIBRARIES = libcounter.la
            libcounter_la_SOURCES = counter.c
            bin_PROGRAMS = main
            main_LDADD = libcounter.la
        """)
        self.call("autoreconf", "--install")
        self.call("./configure", env=COMPILERS)
        output = self.call("make").stdout
        self.assertIn("-DHAVE_PTHREAD_CREATE=1", output)
        self.assertIn("-DSTATUS=3", output)
        self.assertNotIn("HAVE_NO_SUCH_FUNCTION", output)
        # This is libtool's wrapper script.
        self.assert_finds_the_lost_update("./main")
        self.assertEqual(self.report()["carrier"], "fibers")
