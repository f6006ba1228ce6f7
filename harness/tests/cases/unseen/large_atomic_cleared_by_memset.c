// expect: data-race
// flags: --exhaustive -Wno-atomic-alignment
// An atomic that is too large for one instruction goes through libatomic. A plain write still races with it.
#include <pthread.h>
#include <string.h>

struct totals {
    long count, sum, most;
};

static struct totals totals;

static void *report(void *unused) {
    struct totals seen;
    __atomic_load(&totals, &seen, __ATOMIC_SEQ_CST);
    return unused;
}

int main(void) {
    pthread_t thread;
    pthread_create(&thread, NULL, report, NULL);
#ifdef FIXED
    __atomic_store(&totals, &(struct totals){0}, __ATOMIC_SEQ_CST);
#else
    memset(&totals, 0, sizeof totals);
#endif
    return pthread_join(thread, NULL);
}
