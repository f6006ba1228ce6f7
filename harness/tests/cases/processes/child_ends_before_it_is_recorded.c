// expect: assertion
// The handler for SIGCHLD may run before the parent has stored the child's id.
#include <assert.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

static volatile sig_atomic_t recorded, is_reaped;

static void reap(int signal) {
    assert(signal == SIGCHLD && wait(NULL) == recorded);
    is_reaped = 1;
}

int main(void) {
    sigset_t blocked, open;
    sigemptyset(&open);
    sigemptyset(&blocked);
    sigaddset(&blocked, SIGCHLD);
    signal(SIGCHLD, reap);
#ifdef FIXED
    sigprocmask(SIG_BLOCK, &blocked, NULL);
#endif
    pid_t child = fork();
    if (child == 0) _exit(0);
    recorded = child;
    sigprocmask(SIG_BLOCK, &blocked, NULL);
    while (!is_reaped) sigsuspend(&open);
    return 0;
}
