"""Prebuilt libraries and archives are judged race by race, and plugins may be unloaded too soon."""
from support import ROOT, HeddleTest, kinds

PREBUILT = ROOT / "harness" / "tests" / "programs" / "prebuilt"


class WithArchive(HeddleTest):
    blind_spot = "from an archive"

    def build_library(self):
        self.call("gcc", "-O2", "-fno-builtin", "-fPIC", "-c", PREBUILT / "toolbox.c")
        self.call("ar", "rc", "libtoolbox.a", "toolbox.o")

    def setUp(self):
        super().setUp()
        self.build_library()
        self.program = self.compile(PREBUILT / "user.c", "-L.", "-ltoolbox", f"-Wl,-rpath,{self.folder}")

    def search(self, scene, status, *options, runs=150):
        self.heddle("fuzz", "--runs", runs, "--seed", 1, "--out", scene, *options, "--", self.program, scene,
                    status=status)
        return self.report(scene)

    def test_what_the_library_orders_is_no_race(self):
        for scene in ["guarded", "half-inline", "internal", "called-back"]:
            with self.subTest(scene=scene):
                [spot] = self.search(scene, 0)["blind_spots"]
                self.assertEqual((spot["kind"], spot["file"]), ("code-not-rebuilt", str(PREBUILT / "user.c")))
                self.assertIn(self.blind_spot, spot["text"])

    def test_faults_beside_it_are_found(self):
        for scene, kind in [("bad-between-calls", "data-race"), ("bad-lock-each", "data-race")]:
            with self.subTest(scene=scene):
                report = self.search(scene, 1)
                self.assertEqual(kinds(report), [kind])
                self.call(*report["findings"][0]["replay"], status=1)

    def test_there_is_no_proof(self):
        self.assertEqual(self.search("guarded", 0, "--exhaustive")["result"], "clean")


class WithSharedLibrary(WithArchive):
    blind_spot = "libtoolbox.so was not built"

    def build_library(self):
        self.call("gcc", "-O2", "-fno-builtin", "-fPIC", "-shared", PREBUILT / "toolbox.c",
                  "-o", "libtoolbox.so")

    def test_spin_locks_in_opposite_orders_never_end(self):
        self.assertEqual(kinds(self.search("bad-order", 1)), ["livelock"])

    def test_millions_of_calls_stay_within_the_limit_of_steps(self):
        self.assertEqual(self.search("many-calls", 0, runs=1)["result"], "clean")


class Plugins(HeddleTest):
    def test_a_plugin_is_unloaded_while_its_function_returns(self):
        self.compile(self.write("plugin.c", """
            #include <semaphore.h>
            void *work(void *done) { sem_post(done); return 0; }"""), "-shared", "-fPIC", name="plugin.so")
        source = self.write("host.c", """
            #include <dlfcn.h>
            #include <pthread.h>
            #include <semaphore.h>
            int main(int count, char **arguments) {
                void *plugin = dlopen("./plugin.so", RTLD_NOW);
                static sem_t done;
                pthread_t thread;
                sem_init(&done, 0, 0);
                pthread_create(&thread, 0, dlsym(plugin, "work"), &done);
                sem_wait(&done);
                if (count > 1) pthread_join(thread, 0);
                dlclose(plugin);
                if (count == 1) pthread_join(thread, 0);
            }""")
        command = ["fuzz", "--runs", 200, "--seed", 1, "--", self.compile(source)]
        self.heddle(*command, status=1)
        self.assertEqual(kinds(self.report()), ["crash"])
        self.heddle(*command, "joins-first")
        self.assertEqual(self.report()["blind_spots"], [])

    def test_a_plugin_is_unloaded_just_before_it_is_called(self):
        self.compile(self.write("plugin.c", "void work(void) {}"), "-shared", "-fPIC", name="plugin.so")
        source = self.write("host.c", """
            #include <dlfcn.h>
            #include <pthread.h>
            static void (*_Atomic hook)(void);
            static void *use(void *unused) {
                void (*work)(void) = hook;
                if (work) work();
                return unused;
            }
            int main(void) {
                void *plugin = dlopen("./plugin.so", RTLD_NOW);
                pthread_t thread;
                hook = (void (*)(void))dlsym(plugin, "work");
                pthread_create(&thread, 0, use, 0);
                hook = 0;
                dlclose(plugin);
                return pthread_join(thread, 0);
            }""")
        self.heddle("fuzz", "--exhaustive", "--", self.compile(source), status=1)
        self.assertEqual(kinds(self.report()), ["crash"])
