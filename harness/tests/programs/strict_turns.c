// Two threads stir one number, and only one order of their steps gives the value that the check refuses. No
// comparison or new code leads there.
#include <assert.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdint.h>

enum { ROUNDS = 9 };

static atomic_int turns;
static uint64_t trails[2];

static void *stir(void *trail) {
    for (int round = 0; round < ROUNDS; round++) *(uint64_t *)trail |= UINT64_C(1) << turns++;
    return NULL;
}

int main(void) {
    pthread_t other;
    pthread_create(&other, NULL, stir, &trails[1]);
    stir(&trails[0]);
    pthread_join(other, NULL);
    assert(trails[0] * 0x9e3779b97f4a7c15U != 0x1a5a6 * 0x9e3779b97f4a7c15U);
    return 0;
}
