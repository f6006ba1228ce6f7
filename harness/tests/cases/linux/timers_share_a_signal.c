// expect: none
// flags: --horizon 0
// Each POSIX timer has a pending signal of its own, which counts the ticks that were missed.
#include <assert.h>
#include <signal.h>
#include <sys/signalfd.h>
#include <time.h>
#include <unistd.h>

static timer_t start(int value, long interval) {
    timer_t timer;
    timer_create(CLOCK_MONOTONIC, &(struct sigevent){.sigev_signo = SIGALRM, .sigev_value.sival_int = value},
                 &timer);
    timer_settime(timer, 0, &(struct itimerspec){{0, interval}, {0, 1000000}}, NULL);
    return timer;
}

int main(void) {
    sigset_t set;
    siginfo_t first, second;
    sigemptyset(&set);
    sigaddset(&set, SIGALRM);
    sigprocmask(SIG_BLOCK, &set, NULL);

    start(1, 0);
    start(2, 0);
    usleep(20000);
    sigwaitinfo(&set, &first);
    sigwaitinfo(&set, &second);
    assert(first.si_value.sival_int + second.si_value.sival_int == 3);

    ualarm(1000, 0);
    sigwaitinfo(&set, &first);
    assert(first.si_code == SI_KERNEL);

    timer_t ticker = start(3, 1000000);
    usleep(20000);
    sigwaitinfo(&set, &first);
    assert(first.si_code == SI_TIMER && first.si_overrun >= 10);
    usleep(20000);
    struct signalfd_siginfo record;
    assert(read(signalfd(-1, &set, 0), &record, sizeof record) == sizeof record);
    assert(record.ssi_int == 3 && record.ssi_overrun >= 10);
    return timer_delete(ticker);
}
