"""What the compilers make of libheddle's headers."""
import re

from support import ROOT, HeddleTest

CHECK = ["-fsyntax-only", "-Wall", "-Wextra", "-Wconversion", "-pedantic", f"-I{ROOT}/primitives/include"]

IN_C = """
    #include <heddle/sync.h>
    static heddle_mutex mutex;
    static heddle_rwlock rwlock;
    static int count HEDDLE_GUARDED_BY(mutex), table HEDDLE_GUARDED_BY(rwlock);
    static void add(void) HEDDLE_REQUIRES(mutex) { count++; }
    int main(void) {
        add(); // WRONG
        if (heddle_mutex_lock_until(&mutex, heddle_deadline_after(1), NULL) != 0) return count; // WRONG
        add();
        heddle_mutex_unlock(&mutex);
        heddle_rwlock_read_lock(&rwlock);
        int copy = table;
        table = 1; // WRONG
        heddle_rwlock_read_unlock(&rwlock);
        return copy;
    }
"""
IN_CXX = """
    #include <heddle/sync.hpp>
    static heddle::mutex mutex;
    static heddle::rwlock rwlock;
    static int count HEDDLE_GUARDED_BY(mutex), table HEDDLE_GUARDED_BY(rwlock);
    int main() {
        count++; // WRONG
        heddle::lock_guard guard(mutex);
        if (!rwlock.try_lock_shared_for(std::chrono::seconds(1))) return table; // WRONG
        count += table;
        rwlock.unlock_shared();
    }
"""


class Headers(HeddleTest):
    def test_clang_finds_just_the_unguarded_uses(self):
        for name, text, flags in ("use.c", IN_C, []), ("use.cpp", IN_CXX, ["-std=c++17"]):
            lines = self.write(name, text).read_text().splitlines()
            warnings = self.call("clang", *CHECK, *flags, "-Wthread-safety", name).stderr
            self.assertEqual({int(line) for line in re.findall(r":(\d+):\d+: warning", warnings)},
                             {number for number, line in enumerate(lines, 1) if "WRONG" in line}, warnings)

    def test_older_standards_and_no_exceptions(self):
        self.write("use.c", IN_C + "void at(struct timespec t) { (void)heddle_deadline_at(0, t); }")
        self.write("use.cpp", IN_CXX + "int take(heddle::queue<int> &q) { return *q.taking().sync(); }")
        self.call("gcc", *CHECK, "-Werror", "-std=gnu99", "use.c")
        self.call("g++", *CHECK, "-Werror", "-std=c++11", "-x", "c++", "use.c")
        self.call("g++", *CHECK, "-Werror", "-std=c++17", "-fno-exceptions", "use.cpp")
