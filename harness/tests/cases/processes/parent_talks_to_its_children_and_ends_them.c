// expect: none
// Pipes, signals, ids and the clock between processes that heddle follows.
#include <assert.h>
#include <signal.h>
#include <stdlib.h>
#include <time.h>
#include <unistd.h>

#include <sys/wait.h>

static void leave(int signal) { _exit(signal); }

static int status_of(pid_t child, int options) {
    int status = -1;
    assert(waitpid(child, &status, options) == child);
    return status;
}

static pid_t start_echo(const int *to, const int *from) {
    pid_t parent = getpid(), child = fork(), word = 0;
    if (child) return child;
    assert(getppid() == parent);
    signal(SIGUSR1, leave);
    while (read(to[0], &word, sizeof word) == sizeof word) {
        sleep(2);
        word = getpid();
        assert(write(from[1], &word, sizeof word) == sizeof word);
    }
    _exit(1);
}

int main(void) {
    static const int signals[] = {SIGUSR1, SIGTERM, SIGKILL};
    int to[2], from[2];
    assert(pipe(to) == 0 && pipe(from) == 0);
    for (int index = 0; index < 3; index++) {
        time_t before = time(NULL);
        pid_t child = start_echo(to, from), word = 0;
        assert(write(to[1], &word, sizeof word) == sizeof word &&
               read(from[0], &word, sizeof word) == sizeof word);
        assert(word == child && time(NULL) >= before + 2);
        kill(child, SIGSTOP);
        assert(WIFSTOPPED(status_of(child, WUNTRACED)));
        kill(child, SIGCONT);
        kill(child, signals[index]);
        int status = status_of(child, 0);
        assert((index ? WTERMSIG(status) : WEXITSTATUS(status)) == signals[index]);
    }
    return 0;
}
