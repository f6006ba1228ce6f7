"""heddle-cc and heddle-c++ as stand-ins for cc and c++, called by hand."""
import shutil

from support import BUILD, HEDDLE_CC, HEDDLE_CXX, RING, HeddleTest, kinds

HELLO = '#include <stdio.h>\nint main(void) { puts("hello"); return 0; }\n'

LOSES_AN_UPDATE = """
    static _Atomic int total;
    static __thread int mine;
    int add(void) { total = total + 1; return ++mine; }
    int sum(void) { return total; }
"""

CALLS_ADD_TWICE = """
    #include <assert.h>
    #include <pthread.h>
    int add(void), sum(void);
    static void *work(void *unused) { if (add() != 1) __builtin_trap(); return unused; }
    int main(void) {
        pthread_t other;
        pthread_create(&other, NULL, work, NULL);
        work(NULL);
        pthread_join(other, NULL);
        assert(sum() == 2);
    }
"""


class CompilerTest(HeddleTest):
    def setUp(self):
        super().setUp()
        self.write("hello.c", HELLO)

    def cc(self, *words, **options):
        return self.call(HEDDLE_CC, *words, **options)

    def assert_greets(self, program="./a.out"):
        self.assertEqual(self.call(program).stdout, "hello\n")

    def assert_finds(self, kind, program="./a.out"):
        self.heddle("fuzz", "--runs", 20000, "--seed", 1, "--", program, status=1)
        self.assertEqual(kinds(self.report()), [kind])


class WithoutLinking(CompilerTest):
    def test_preprocessing_and_dependencies(self):
        self.assertIn('puts("hello")', self.cc("-E", "hello.c").stdout)
        self.assertIn("42", self.cc("-E", "-DN=42", "-", stdin="N\n").stdout)
        self.assertRegex(self.cc("-M", "hello.c").stdout, r"(?s)^hello\.o: hello\.c.*stdio\.h")
        self.cc("-c", "-MD", "-MF", "deps", "-MT", "goal", "hello.c")
        self.assertRegex((self.folder / "deps").read_text(), r"^goal: hello\.c")

    def test_other_products_come_without_a_message(self):
        self.write("shared.h", "int shared(void);\n")
        self.write("empty.S", "#define NAME symbol\n.globl NAME\nNAME:\n")
        for words, product in [(["-S", "hello.c"], "hello.s"), (["shared.h"], "shared.h.gch"),
                               (["-c", "empty.S"], "empty.o"), (["-r", "empty.o", "-o", "all.o"], "all.o")]:
            self.assertEqual(self.cc("-Werror", *words).stderr, "")
            self.assertTrue((self.folder / product).is_file(), product)

    def test_what_gcc_only_warns_about_compiles(self):
        self.write("old.c", "int first(void) { return; }\nsecond(x) { int *p = 3; return undeclared(p); }\n")
        self.write("old.cpp", '#define D "d"\nconst char *format = "%"D;\n'
                              "int narrow(long wide) { register int narrow{wide}; return narrow; }\n")
        self.cc("-c", "old.c")
        self.call(HEDDLE_CXX, "-std=c++17", "-c", "old.cpp")
        self.cc("-c", "-Werror=return-type", "old.c", status=1)

    def test_a_check_with_werror_gets_the_answer_of_gcc(self):
        self.write("check.c", "int main(void) { return no_such_function(); }\n")
        for flags in ["-Werror"], ["-Werror", "-w"], ["-Werror", "-Wno-error"], []:
            wanted = self.call("gcc", "-c", *flags, "check.c", status=None).returncode
            self.cc("-c", *flags, "check.c", status=wanted)

    def test_weak_exchanges_are_marked_also_with_a_precompiled_header(self):
        self.write("common.h", "#include <stdatomic.h>\n")
        self.write("swap.c", "int swap(atomic_int *word, int *old) {\n"
                             "    return atomic_compare_exchange_weak(word, old, 1);\n}\n")
        self.cc("common.h")
        code = self.cc("-Werror", "-include", "common.h", "-S", "-o-", "swap.c").stdout
        self.assertIn("heddle_harness_begin_exchange", code)
        self.assertNotIn("heddle_harness", self.cc("-E", "hello.c").stdout)

    def test_strict_dialects_see_no_warning_from_heddle(self):
        self.cc("-std=c89", "-Weverything", "-pedantic-errors", "-Werror", "-c", "hello.c")
        self.call(HEDDLE_CXX, "-std=c++98", "-Weverything", "-Werror", "-c", "-xc++", "hello.c")

    def test_queries_link_nothing(self):
        self.assertIn("clang version", self.cc("--version").stdout)
        self.assertIn("clang version", self.cc("-v").stderr)
        self.assertIn("HEDDLE_SANITIZE", self.cc("--help").stdout)
        self.assertIn("no input files", self.cc("-I", "folder", status=1).stderr)
        self.assertFalse((self.folder / "a.out").exists())

    def test_address_sanitizer_keeps_both_kinds_of_hook(self):
        self.write("both.c", "int read(_Atomic int *atomic, int *plain) { return *atomic + *plain; }\n")
        code = self.cc("-w", "-O1", "-S", "-o-", "both.c", env={"HEDDLE_SANITIZE": "address"}).stdout
        for hook in ["__tsan_atomic32_load", "__tsan_read4", "__asan_report_load4"]:
            self.assertIn(hook, code)

    def test_fortification_is_off_however_it_is_asked_for(self):
        for flag in ["-D_FORTIFY_SOURCE=2", "-Wp,-D_FORTIFY_SOURCE=2"]:
            self.assertNotIn("_FORTIFY_SOURCE", self.cc("-dM", "-E", flag, "-", stdin="").stdout)


class Mistakes(CompilerTest):
    def test_errors_are_the_compilers_own(self):
        self.write("broken.c", "int main(void) { return missing; }\n")
        self.assertRegex(self.cc("broken.c", status=1).stderr, r"broken\.c:1:\d+: error: .*'missing'")
        self.write("lacking.c", "int absent(void);\nint main(void) { return absent(); }\n")
        self.assertIn("absent", self.cc("lacking.c", status=1).stderr)
        self.assertIn("argument to '-o' is missing", self.cc("hello.c", "-o", status=1).stderr)
        self.assertIn("--no-such-option", self.cc("hello.c", "--no-such-option", status=1).stderr)

    def test_unknown_sanitizer(self):
        self.assertIn("'memory'", self.cc("hello.c", env={"HEDDLE_SANITIZE": "memory"}, status=2).stderr)

    def test_objects_for_another_sanitizer(self):
        self.cc("-c", "hello.c", env={"HEDDLE_SANITIZE": "address"})
        self.assertIn("HEDDLE_SANITIZE=address", self.cc("hello.o", status=1).stderr)

    def test_missing_runtime(self):
        (self.folder / "bin").mkdir()
        alone = shutil.copy(BUILD / "bin" / "heddle-cc", self.folder / "bin")
        self.assertRegex(self.call(alone, "hello.c", status=2).stderr, r"lib/heddle/\S+ is missing")

    def test_response_file_that_includes_itself(self):
        self.write("loop", "@loop\n")
        self.assertIn("loop includes itself", self.cc("@loop", status=2).stderr)


class Programs(CompilerTest):
    def test_each_sanitizer_in_both_languages(self):
        self.write("hello.cpp", '#include <cstdio>\nint main() { try { throw new int; }\n'
                                'catch (int *thrown) { delete thrown; std::puts("hello"); } }\n')
        for sanitizer in ["thread", "address", "none"]:
            for compiler, source in [(HEDDLE_CC, "hello.c"), (HEDDLE_CXX, "hello.cpp")]:
                with self.subTest(sanitizer=sanitizer, source=source):
                    self.call(compiler, source, env={"HEDDLE_SANITIZE": sanitizer})
                    self.assert_greets()

    def test_source_on_standard_input(self):
        self.cc("-x", "c", "-", stdin=HELLO)
        self.assert_greets()

    def test_flags_meant_for_gcc(self):
        result = self.cc("hello.c", "-O2", "-Werror", "-Wlogical-op", "-fno-tree-loop-distribute-patterns",
                         "-finline-limit=9", "-maccumulate-outgoing-args", "-flto=auto", "-std=gnu23",
                         "-fsanitize=address,undefined", "-static-libasan", "-static-libgcc", "-static")
        self.assertIn("ignoring -fno-tree-loop-distribute-patterns", result.stderr)
        self.assertIn("ignoring -static,", result.stderr)
        self.assert_greets()

    def test_other_ways_to_link(self):
        self.cc("-c", "-ffunction-sections", "-fdata-sections", RING)
        for flags in [["-Wl,--gc-sections", "-Wl,--as-needed"], ["-fuse-ld=lld", "-Wl,--gc-sections"],
                      ["-no-pie", "-rdynamic"]]:
            with self.subTest(flags=flags):
                self.cc("lock_ring.o", *flags)
                self.assert_finds("deadlock")

    def test_response_files_nest_and_may_be_long(self):
        self.write("inner", "-c\n" + f"-DUNUSED={'x' * 100}\n" * 1000)
        self.write("outer", "@inner 'hello.c' -o \"two words\"\\ and\\ \\'more.o\n")
        self.cc("@outer")
        self.cc("two words and 'more.o")
        self.assert_greets()


class Libraries(CompilerTest):
    def setUp(self):
        super().setUp()
        self.write("counter.c", LOSES_AN_UPDATE)
        self.write("main.c", CALLS_ADD_TWICE)

    def test_static_library(self):
        self.cc("-c", "counter.c", "main.c")
        self.call("ar", "rcs", "libcounter.a", "counter.o")
        self.cc("main.o", "-L.", "-lcounter")
        self.assert_finds("assertion")

    def test_shared_library_under_no_undefined(self):
        for sanitizer in ["thread", "address", "none"]:
            with self.subTest(sanitizer=sanitizer):
                env = {"HEDDLE_SANITIZE": sanitizer}
                result = self.cc("-shared", "-fPIC", "-Wl,--no-undefined", "counter.c", "-o", "libcounter.so",
                                 env=env)
                self.assertEqual(result.stderr, "")
                self.cc("main.c", "-L.", "-lcounter", "-Wl,-rpath,$ORIGIN", env=env)
                self.assert_finds("assertion")

    def test_plugin_binds_to_the_program_that_opens_it(self):
        self.write("host.c", """
            #include <dlfcn.h>
            #include <stdio.h>
            int main(void) {
                void *plugin = dlopen("./plugin.so", RTLD_NOW);
                if (!plugin) return puts(dlerror());
                return ((int (*)(void))dlsym(plugin, "add"))() != 1;
            }
        """)
        self.cc("-shared", "-fPIC", "counter.c", "-o", "plugin.so")
        self.cc("host.c")
        self.call("./a.out")

    def test_thread_local_of_a_prebuilt_library(self):
        self.write("prebuilt.c", "__thread int depth = 7;\nint *own_view(void) { return &depth; }\n")
        self.write("user.c", "extern __thread int depth;\nint *own_view(void);\n"
                             "int differs(void) { return &depth != own_view() || depth != 7; }\n")
        self.write("main.c", "int differs(void);\nint main(void) { return differs(); }\n")
        here = ["-L.", "-Wl,-rpath,$ORIGIN"]
        self.call("cc", "-shared", "-fPIC", "prebuilt.c", "-o", "libprebuilt.so")
        self.assertEqual(self.cc("main.c", "user.c", *here, "-lprebuilt").stderr, "")
        self.call("./a.out")
        result = self.cc("-shared", "-fPIC", "user.c", *here, "-lprebuilt", "-o", "libuser.so")
        self.assertEqual(result.stderr, "")
        self.cc("main.c", *here, "-luser")
        self.call("./a.out")
        self.assertIn("depth", self.cc("main.c", "user.c", status=1).stderr)

    def test_libheddle_is_replaced_by_the_harness_build(self):
        self.write("main.c", "#include <heddle/sync.h>\nstatic heddle_mutex lock;\n"
                             "int main(void) { heddle_mutex_lock(&lock); heddle_mutex_unlock(&lock); }\n")
        self.cc("main.c", "-lheddle", "/nowhere/libheddle.so.0")
        self.assertNotIn("libheddle", self.call("ldd", "./a.out").stdout)
        self.call("./a.out")
