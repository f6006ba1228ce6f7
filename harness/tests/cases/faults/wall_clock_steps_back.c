// expect: assertion
// flags: --faults clock
// Two readings of the wall clock are taken to be in order.
#include <assert.h>
#include <time.h>

#ifdef FIXED
#define CLOCK CLOCK_MONOTONIC
#else
#define CLOCK CLOCK_REALTIME
#endif

int main(void) {
    struct timespec start, end;
    clock_gettime(CLOCK, &start);
    clock_gettime(CLOCK, &end);
    assert(end.tv_sec >= start.tv_sec);
    return 0;
}
