// expect: assertion
// Only the nanoseconds are subtracted, which goes wrong when a second ends between the two readings.
#include <assert.h>
#include <time.h>
#include <unistd.h>

int main(void) {
    struct timespec start, end;
    clock_gettime(CLOCK_MONOTONIC, &start);
    usleep(500);
    clock_gettime(CLOCK_MONOTONIC, &end);
#ifdef FIXED
    end.tv_nsec += (end.tv_sec - start.tv_sec) * 1000000000;
#endif
    assert(end.tv_nsec > start.tv_nsec);
    return 0;
}
