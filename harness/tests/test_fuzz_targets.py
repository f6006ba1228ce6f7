"""Programs with LLVMFuzzerTestOneInput: their data and their schedule are searched together."""
from pathlib import Path

from support import BUILD, HeddleTest, kinds

TARGET = """
    #include <assert.h>
    #include <pthread.h>
    #include <stdatomic.h>
    #include <stdint.h>
    #include <string.h>
    static atomic_int handled;
    static int is_ready;
    static void *handle(void *unused) { handled = handled + 1; return unused; }
    static uint64_t hash(const uint8_t *data) {
        uint64_t sum = 0;
        for (int i = 0; i < 8; i++) sum = sum * 1000003 + data[i];
        return sum;
    }
    int LLVMFuzzerInitialize(int *count, char ***words) { return !(is_ready = 1); }
    int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
        assert(is_ready);
        if (size < 8 || !(%s)) return 0;
        pthread_t thread;
        handled = 0;
        pthread_create(&thread, NULL, handle, NULL);
        handle(NULL);
        pthread_join(thread, NULL);
        assert(handled == 2);
        return 0;
    }
"""
COMPARES = TARGET % '!memcmp(data, "SPLT", 4) && *(const uint32_t *)(data + 4) == 0x21444e45'
# No comparison gives this away.
HASHES = TARGET % 'hash(data) == hash((const uint8_t *)"password")'


class FuzzTargets(HeddleTest):
    def finding(self, data):
        self.assertEqual(kinds(self.report()), ["assertion"])
        [finding] = self.report()["findings"]
        self.assertEqual(Path(finding["schedule"]).with_suffix(".data").read_bytes(), data)
        self.call(*finding["replay"], status=1, cwd="/")
        return finding

    def test_each_engine_follows_comparisons_and_the_data_is_shrunk(self):
        program = self.compile(self.write("target.c", COMPARES), "-O2", "-fsanitize=fuzzer,address")
        self.write("seeds/near", "SPLT....")
        for options in [["--engine=libfuzzer"], ["--engine=afl"], ["--carrier=threads", "--data=seeds"]]:
            with self.subTest(options):
                self.heddle("fuzz", "--runs", 300_000, "--seed", 1, *options, "--", program, status=1)
                finding = self.finding(b"SPLTEND!")
        self.heddle("replay", "heddle-out/crashes", "--", program, status=1)
        replay = self.heddle("replay", "heddle-out/findings", "--", program, status=1)
        self.assertIn("1 finding", replay.stdout)
        # Without its schedule the data passes, as it may under the ordinary fuzzer.
        data = Path(finding["schedule"]).with_suffix(".data")
        self.call(program, data)
        data.unlink()
        self.assertIn(".data", self.call(*finding["replay"], status=2).stderr)

    def test_a_corpus_and_a_dictionary_lead_where_comparisons_do_not(self):
        program = self.compile(self.write("target.c", HASHES), sanitize="none")
        seed = self.write("seeds/known", "password and more")
        self.write("words.dict", '# one word\nsecret="password"\n')
        self.heddle("fuzz", "--runs", 20_000, "--seed", 1, "--", program)
        for engine in ["libfuzzer", "afl"]:
            for help in ["--data=seeds", "--dict=words.dict"]:
                with self.subTest(engine=engine, help=help):
                    self.heddle("fuzz", "--runs", 200_000, "--seed", 1, "--engine", engine, help, "--",
                                program, status=1)
                    self.finding(b"password")
        self.assertEqual(list(seed.parent.iterdir()), [seed])
        self.write("words.dict", "password\n")
        self.assertIn("line 1", self.heddle("fuzz", "--dict", "words.dict", "--", program, status=2).stderr)
        self.assertIn("has a main", self.heddle("fuzz", "--data", "seeds", "--", "true", status=2).stderr)

    def test_as_a_standard_fuzzer_binary(self):
        program = self.compile(self.write("target.c", COMPARES), "--heddle-fuzzer")
        self.call(program, "-runs=300000", "-seed=1", status=1)
        [crash] = self.folder.glob("crash-*")
        self.assertIn("handled == 2", self.heddle("replay", crash, "--", program, status=1).stdout)

    def test_a_run_ends_before_the_exit_handlers(self):
        source = self.write("target.c", """
            #include <stdint.h>
            #include <stdlib.h>
            int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) { return atexit(abort); }
        """)
        self.heddle("audit", source, "--runs", "100", status=0)

    def test_a_read_past_the_data_is_seen(self):
        source = self.write("target.c", TARGET % "data[size]")
        self.heddle("audit", "--sanitize", "address", "--runs", 10_000, "--seed", 1, source, status=1)
        self.assertEqual(kinds(self.report()), ["memory-error"])

    def test_a_binary_of_libfuzzers_own(self):
        cache = (BUILD / "CMakeCache.txt").read_text()
        clang = next(line.split("=")[1] for line in cache.splitlines() if line.startswith("HEDDLE_CLANG:"))
        self.write("target.c", HASHES.replace("handled = handled + 1;",
                                              "int seen = handled; sched_yield(); handled = seen + 1;"))
        self.write("seeds/known", "password")
        self.call(clang, "-g", "-fsanitize=fuzzer", "target.c", "-o", "plain")
        self.heddle("fuzz", "--runs", 2000, "--seed", 1, "--data", "seeds", "--", "./plain", status=1)
        self.finding(b"password")

    def test_a_program_with_neither_says_so(self):
        result = self.heddle("audit", self.write("empty.c", "int nothing;\n"), status=2)
        self.assertIn("has no main", result.stderr)
