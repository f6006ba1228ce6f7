// Ways to wait or to run that heddle cannot control, and waits for the outside that it can. The argument
// names one.
#include <fcntl.h>
#include <linux/futex.h>
#include <pthread.h>
#include <sched.h>
#include <semaphore.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/file.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

static int word;
static char stack[1 << 16];

static long raw(long number, long first, long second) {
    __asm__ volatile("syscall" : "+a"(number) : "D"(first), "S"(second), "d"(1) : "rcx", "r11", "memory");
    return number;
}

static int succeeded(pid_t child) {
    int status = -1;
    return waitpid(child, &status, 0) == child ? status != 0 : 1;
}

static int nothing(void *unused) { return unused != NULL; }
static void *thread_of_nothing(void *unused) { return unused; }

static int raw_futex(void) { return (int)raw(SYS_futex, (long)&word, FUTEX_WAKE_PRIVATE); }

static int raw_clone(void) {
    pid_t child = (pid_t)raw(SYS_clone, SIGCHLD, 0);
    if (!child) raw(SYS_exit, 0, 0);
    return succeeded(child);
}

static int library_clone(void) {
    return succeeded(clone(nothing, stack + sizeof stack, SIGCHLD | CLONE_FILES, NULL));
}
static int priority_futex(void) { return (int)syscall(SYS_futex, &word, FUTEX_LOCK_PI_PRIVATE, 0, NULL); }
// Debian links it statically.
static int exec(void) { return execl("/sbin/ldconfig", "ldconfig", "--version", NULL); }

static int file_lock(void) {
    return flock(open("lock", O_CREAT | O_RDWR, 0600), LOCK_EX) || flock(open("lock", O_RDWR), LOCK_EX);
}

static int fifo(void) {
    mkfifo("fifo", 0600);
    return open("fifo", O_RDONLY);
}

static int shared_semaphore(void) {
    sem_t *semaphore =
        mmap(NULL, sizeof *semaphore, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    sem_init(semaphore, 1, 0);
    pid_t child = fork();
    if (!child) _exit(sem_post(semaphore));
    return sem_wait(semaphore) || succeeded(child);
}

static int threads_in_child(void) {
    pthread_t thread;
    pid_t child = fork();
    if (!child) _exit(pthread_create(&thread, NULL, thread_of_nothing, NULL) || pthread_join(thread, NULL));
    return succeeded(child);
}

static int slow_child(void) {
    FILE *output = popen("sleep 2; echo x", "r");
    return fgetc(output) != 'x' || pclose(output);
}

static int polled_child(void) {
    pid_t child = fork();
    if (!child) _exit(execlp("sleep", "sleep", "0.3", NULL));
    while (!waitpid(child, NULL, WNOHANG)) usleep(100);
    return 0;
}

int main(int count, char **arguments) {
    static const struct {
        const char *name;
        int (*routine)(void);
    } ways[] = {{"raw-futex", raw_futex},
                {"raw-clone", raw_clone},
                {"library-clone", library_clone},
                {"priority-futex", priority_futex},
                {"exec", exec},
                {"file-lock", file_lock},
                {"fifo", fifo},
                {"shared-semaphore", shared_semaphore},
                {"threads-in-child", threads_in_child},
                {"slow-child", slow_child},
                {"polled-child", polled_child}};
    for (size_t index = 0; index < sizeof ways / sizeof *ways; index++)
        if (strcmp(arguments[count - 1], ways[index].name) == 0) return ways[index].routine();
    return 2;
}
