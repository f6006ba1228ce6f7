// expect: none
// flags: --memory-model c11 --exhaustive -Wno-atomic-alignment
// All four accesses are seq_cst, so one thread sees the other's store, although two go through libatomic.
#include <assert.h>
#include <pthread.h>
#include <stdatomic.h>

struct range {
    long begin, end, step;
};

static _Atomic struct range work;
static atomic_int is_idle;
static long seen_end;

static void *go_idle(void *unused) {
    is_idle = 1;
    struct range seen = work;
    seen_end = seen.end;
    return unused;
}

int main(void) {
    pthread_t thread;
    pthread_create(&thread, NULL, go_idle, NULL);
    work = (struct range){0, 8, 1};
    int must_wake = is_idle;
    pthread_join(thread, NULL);
    assert(must_wake || seen_end);
    return 0;
}
