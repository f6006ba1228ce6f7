// expect: none
// A thread's processor time starts at zero, and no clock of processor time counts a sleep.
#include <assert.h>
#include <pthread.h>
#include <time.h>
#include <unistd.h>

static double seconds_on(clockid_t clock) {
    struct timespec time;
    assert(clock_gettime(clock, &time) == 0);
    return time.tv_sec + time.tv_nsec / 1e9;
}

static void *work(void *main_clock) {
    assert(seconds_on(CLOCK_THREAD_CPUTIME_ID) < 5 && seconds_on(*(clockid_t *)main_clock) >= 0.01);
    return NULL;
}

int main(void) {
    pthread_t thread;
    clockid_t own;
    while (seconds_on(CLOCK_THREAD_CPUTIME_ID) < 0.01) {
    }
    sleep(100);
    assert(seconds_on(CLOCK_PROCESS_CPUTIME_ID) < 5 && clock() < 5 * CLOCKS_PER_SEC);
    pthread_getcpuclockid(pthread_self(), &own);
    pthread_create(&thread, NULL, work, &own);
    return pthread_join(thread, NULL);
}
