// expect: memory-error
// flags: --sanitize address
// The thread says that it is done, and only then writes to its caller's frame.
#include <pthread.h>
#include <semaphore.h>

static pthread_t thread;
static sem_t done;

static void *answer(void *result) {
#ifdef FIXED
    *(int *)result = 1;
    sem_post(&done);
#else
    sem_post(&done);
    *(int *)result = 1;
#endif
    return NULL;
}

static void ask(void) {
    int result = 0;
    pthread_create(&thread, NULL, answer, &result);
    sem_wait(&done);
}

int main(void) {
    sem_init(&done, 0, 0);
    ask();
    return pthread_join(thread, NULL);
}
