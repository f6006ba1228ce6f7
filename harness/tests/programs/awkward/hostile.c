// hostile WAY [faulty]: does something drastic to its process, and checks that no earlier run has. Two
// threads then race for a lock; with "faulty", it asserts which of them wins. With -DLATE it has had a thread
// before, so that none of this is part of its set-up.
#include <assert.h>
#include <dlfcn.h>
#include <fcntl.h>
#include <locale.h>
#include <pthread.h>
#include <setjmp.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static const char *winner;
static _Alignas(4096) volatile char page[4096];
static volatile int *volatile nowhere;
static sigjmp_buf way_out;

static void close_all(void) {
    assert(fcntl(STDOUT_FILENO, F_GETFD) >= 0);
    for (int descriptor = 1023; descriptor >= 0; descriptor--) close(descriptor);
}

static void redirect(void) {
    assert(!(fcntl(STDOUT_FILENO, F_GETFL) & O_NONBLOCK));
    dup2(open("/dev/null", O_WRONLY | O_NONBLOCK), STDOUT_FILENO);
}

static void change_directory(void) { assert(access("hostile", X_OK) == 0 && chdir("/") == 0); }
static void change_mask(void) { assert(umask(0777) != 0777); }

static void change_limit(void) {
    struct rlimit limit;
    assert(getrlimit(RLIMIT_NOFILE, &limit) == 0 && limit.rlim_cur != 77);
    setrlimit(RLIMIT_NOFILE, &(struct rlimit){77, limit.rlim_max});
}

static void lower_hard_limit(void) {
    change_limit();
    setrlimit(RLIMIT_NOFILE, &(struct rlimit){77, 77});
}

static void be_nice(void) {
    int niceness = getpriority(PRIO_PROCESS, 0), signal = 0;
    assert(prctl(PR_GET_PDEATHSIG, &signal) == 0 && signal != SIGUSR1 && prctl(PR_GET_DUMPABLE) == 1);
    assert(niceness < 19 && nice(19) == 19 && getpriority(PRIO_PROCESS, 0) == 19);
    assert(!prctl(PR_SET_PDEATHSIG, SIGUSR1) && !prctl(PR_SET_DUMPABLE, 0) && !prctl(PR_SET_TIMERSLACK, 1));
}

static void move_break(void) {
    char *more = sbrk(sizeof page);
    assert(!more[100] && !more[sizeof page - 1]);
    memset(more, 1, sizeof page);
}

static void change_environment(void) {
    assert(getenv("PATH") && !getenv("HOSTILE"));
    setenv("HOSTILE", "1", 1);
    unsetenv("PATH");
}

static void change_locale(void) {
    assert(MB_CUR_MAX == 1);
    uselocale(newlocale(LC_ALL_MASK, "C.UTF-8", NULL));
}

static void load_library(void) {
    assert(!dlopen("libanl.so.1", RTLD_NOW | RTLD_NOLOAD) && dlopen("libanl.so.1", RTLD_NOW));
}

static void leak_mapping(void) {
    static void *const fixed = (void *)0x7e9000000000;
    assert(mmap(fixed, 4096, PROT_READ, MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED_NOREPLACE, -1, 0) == fixed);
}

static void leak_descriptors(void) {
    int ends[2];
    assert(pipe(ends) == 0 && ends[1] < 20);
}

static void fork_child(void) {
    int status = 0;
    if (fork() == 0) exit(3);
    assert(wait(&status) > 0 && WEXITSTATUS(status) == 3);
}

static void jump_out(int signal) { siglongjmp(way_out, signal); }
static void unprotect(int signal) {
    mprotect((void *)page, sizeof page, signal ? PROT_READ | PROT_WRITE : 0);
}
static void mend_nothing(int signal) { (void)signal; }

static void die_again(int signal) {
    sigaction(signal, &(struct sigaction){.sa_handler = SIG_DFL}, NULL);
    raise(signal);
}

static void fault_into(void (*handler)(int)) {
    assert(signal(SIGSEGV, handler) == SIG_DFL);
    if (!sigsetjmp(way_out, 1)) *nowhere = 1;
}

static void survive_fault(void) { fault_into(jump_out); }
static void repeat_fault(void) { fault_into(mend_nothing); }
static void pass_fault_on(void) { fault_into(die_again); }

static void mend_fault(void) {
    sigaction(SIGSEGV, &(struct sigaction){.sa_handler = unprotect}, NULL);
    mprotect((void *)page, sizeof page, PROT_READ);
    page[0] = 1;
}

static void block_all_signals(void) {
    sigset_t all, before;
    sigfillset(&all);
    sigprocmask(SIG_SETMASK, &all, &before);
    assert(!sigismember(&before, SIGUSR1));
    for (int number = 1; number < NSIG; number++) signal(number, SIG_IGN);
}

static void corrupt_heap(void) {
    char *volatile first = malloc(24), *volatile second = malloc(24);
    memset(first, 0xff, 24 + (winner != NULL) + 64);
    free(second);
    free(first);
}

static void *compete(void *name) {
    pthread_mutex_lock(&lock);
    if (!winner) winner = name;
    pthread_mutex_unlock(&lock);
    return NULL;
}

int main(int count, char **arguments) {
    static const struct {
        const char *name;
        void (*routine)(void);
    } ways[] = {{"close-all", close_all},
                {"redirect", redirect},
                {"change-directory", change_directory},
                {"change-mask", change_mask},
                {"change-limit", change_limit},
                {"lower-hard-limit", lower_hard_limit},
                {"be-nice", be_nice},
                {"move-break", move_break},
                {"change-environment", change_environment},
                {"change-locale", change_locale},
                {"load-library", load_library},
                {"leak-mapping", leak_mapping},
                {"leak-descriptors", leak_descriptors},
                {"fork", fork_child},
                {"survive-fault", survive_fault},
                {"mend-fault", mend_fault},
                {"block-all-signals", block_all_signals},
                {"fatal-repeat-fault", repeat_fault},
                {"fatal-pass-fault-on", pass_fault_on},
                {"fatal-corrupt-heap", corrupt_heap}};
    pthread_t other;
#ifdef LATE
    pthread_create(&other, NULL, compete, NULL);
    pthread_join(other, NULL);
#endif
    for (size_t index = 0; index < sizeof ways / sizeof *ways; index++)
        if (strcmp(arguments[1], ways[index].name) == 0) ways[index].routine();
    pthread_create(&other, NULL, compete, "other");
    compete("main");
    pthread_join(other, NULL);
    assert(count == 2 || strcmp(winner, "main") == 0);
}
