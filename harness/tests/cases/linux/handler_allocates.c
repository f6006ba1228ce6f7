// expect: misuse
// A timer's handler allocates, as its thread does. With the signal blocked around those calls, it may.
#include <signal.h>
#include <stdlib.h>
#include <sys/time.h>
#include <unistd.h>

static void *volatile kept;

static void on_tick(int number) { free(kept = malloc(number)); }

int main(void) {
    sigset_t alarms;
    sigemptyset(&alarms);
#ifdef FIXED
    sigaddset(&alarms, SIGALRM);
#endif
    signal(SIGALRM, on_tick);
    setitimer(ITIMER_REAL, &(struct itimerval){{0, 1000}, {0, 1000}}, NULL);
    for (int round = 0; round < 3; round++) {
        sigprocmask(SIG_BLOCK, &alarms, NULL);
        free(kept = malloc(8));
        sigprocmask(SIG_UNBLOCK, &alarms, NULL);
        usleep(1500);
    }
    signal(SIGALRM, SIG_IGN);
    return 0;
}
