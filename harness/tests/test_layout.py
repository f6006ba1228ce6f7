"""The checks of the project's own assumptions: the layout of its source, and the host that it runs on."""
import sys

from support import QUEUE, ROOT, HeddleTest

HEADER = "// A header.\n"


class Layout(HeddleTest):
    def faults(self, files, status=1):
        self.call("git", "init", "-q", ".")
        for name, text in files.items():
            self.write(f"harness/{name}", text)
        return self.call(sys.executable, ROOT / "ci" / "check_layout.py", self.folder, status=status).stderr

    def test_an_include_may_point_down(self):
        self.faults({"runtime/scheduler/run.h": HEADER,
                     "runtime/carrier/fibers.c": '// Fibers.\n#include "scheduler/run.h"\n'}, status=0)

    def test_includes_that_point_the_wrong_way(self):
        wrong = {"runtime/scheduler/step.c": "carrier/carrier.h",
                 "runtime/carrier/reset.c": "support/files.h",
                 "command/cli/replay.c": "../../runtime/carrier/carrier.h",
                 "runtime/memory/weak.c": "scheduler/scheduler_internal.h",
                 "runtime/models/mutex.c": "scheduler/strategy_contract.h"}
        headers = ["runtime/carrier/carrier.h", "command/support/files.h",
                   "runtime/scheduler/scheduler_internal.h", "runtime/scheduler/strategy_contract.h"]
        faults = self.faults({**dict.fromkeys(headers, HEADER),
                              **{name: f'// A file.\n#include "{to}"\n' for name, to in wrong.items()}})
        self.assertEqual({line.split(":2: ")[0] for line in faults.splitlines()},
                         {f"harness/{name}" for name in wrong})

    def test_a_shared_name_and_a_missing_first_line(self):
        faults = self.faults({"runtime/worker/search.c": HEADER, "command/cli/worker.c": "int x;\n"})
        self.assertIn("the name `worker` is taken", faults)
        self.assertIn("worker.c:1: the first line", faults)


class Host(HeddleTest):
    def test_a_c_library_with_another_layout_is_named(self):
        other = self.write("other.c", """
            int sem_init(unsigned *words, int shared, unsigned count) { return words[1] = count, 0; }""")
        self.call("cc", "-shared", "-fPIC", other, "-o", "libother.so")
        result = self.heddle("audit", QUEUE, "--sanitize", "none", "-Wl,--no-as-needed",
                             self.folder / "libother.so", status=2)
        self.assertIn("lays out sem_t", result.stderr)

    def configure_with_clang(self, version):
        """Returns what CMake says of a clang whose sanitizers are empty."""
        self.write("lib/clang/1/lib/linux/libclang_rt.tsan-x86_64.a", "")
        self.write("include/llvm/Passes/PassPlugin.h", "")
        clang = self.write("clang", f"""#!/bin/sh
            if [ "$1" = -dumpversion ]; then echo {version}; else echo "{self.folder}/lib/clang/1"; fi""")
        clang.chmod(0o755)
        return self.call("cmake", "-S", ROOT, "-B", "build", f"-DHEDDLE_CLANG={clang}", status=1).stderr

    def test_a_sanitizer_that_lacks_a_symbol_is_named(self):
        self.assertRegex(self.configure_with_clang("17.0.1"), r"lack\s+__")

    def test_a_clang_that_is_too_old_is_named(self):
        self.assertRegex(self.configure_with_clang("13.0.1"), r"is\s+not\s+clang\s+14\s+to\s+19")
