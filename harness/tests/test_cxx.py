"""The C++ thread library, with libstdc++ and with libc++."""
import re

from support import ROOT, HeddleTest, kinds

PROGRAMS = ROOT / "harness" / "tests" / "programs" / "cxx"


def names_in(source):
    return re.findall(r'\{"([a-z-]+)", ', source.read_text())


class WithLibstdcxx(HeddleTest):
    flags: list[str] = []

    def fuzz(self, program, name, status):
        result = self.heddle("fuzz", "--runs", 200, "--seed", 1, "--out", name, "--", program, name,
                             status=status)
        self.assertNotIn("carrier:", result.stderr)

    def test_each_clause_on_condition_variables(self):
        source = PROGRAMS / "conditions.cpp"
        program = self.compile(source, *self.flags)
        self.assertEqual(len(names_in(source)), 20)
        for name in names_in(source):
            with self.subTest(name):
                is_broken = name.startswith("broken")
                self.fuzz(program, name, status=int(is_broken))
                self.assertEqual(kinds(self.report(name)), ["misuse"] if is_broken else [])

    def test_the_rest_of_the_library(self):
        source = PROGRAMS / "library.cpp"
        program = self.compile(source, *self.flags)
        self.assertEqual(len(names_in(source)), 12)
        for name in names_in(source):
            with self.subTest(name):
                self.fuzz(program, name, status=0)
        outputs = set()
        for _ in range(2):
            result = self.heddle("fuzz", "--runs", 1, "--seed", 1, "--expect-exit", 1, "--processors", 7,
                                 "--", program, "pinned", status=1)
            outputs.update(re.findall(r"\w+ \d+ processors=7", result.stdout + result.stderr))
        self.assertEqual(len(outputs), 1)


class WithLibcxx(WithLibstdcxx):
    flags = ["-stdlib=libc++"]
