// expect: none
// More threads than there are slots, each with fresh thread-locals.
#include <assert.h>
#include <pthread.h>
#include <stdint.h>

static _Thread_local int mine;
static int finished;

static void *work(void *argument) {
    assert(mine++ == 0);
    finished++;
    return argument;
}

int main(void) {
    for (intptr_t i = 0; i < 600; i++) {
        pthread_t thread;
        void *result;
        pthread_create(&thread, NULL, work, (void *)i);
        pthread_join(thread, &result);
        assert(result == (void *)i);
    }
    return finished != 600;
}
