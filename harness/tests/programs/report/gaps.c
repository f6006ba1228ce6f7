// Correct, with a wait, a timed wait, a notify and a goal that no schedule within a horizon puts to the test.
#include <heddle/harness.h>
#include <pthread.h>
#include <semaphore.h>
#include <time.h>

static sem_t permits, done;
static pthread_cond_t unheard = PTHREAD_COND_INITIALIZER;

static void *work(void *unused) {
    HEDDLE_REACH("the worker ran");
    sem_wait(&permits);            // NEVER_BLOCKS
    pthread_cond_signal(&unheard); // NEVER_HEARD
    sem_post(&done);
    return unused;
}

int main(int count, char **words) {
    if (count > 5) HEDDLE_REACH("many arguments");
    pthread_t thread;
    sem_init(&permits, 0, 1);
    sem_init(&done, 0, 0);
    pthread_create(&thread, NULL, work, words);
    struct timespec tomorrow = {.tv_sec = time(NULL) + 86400};
    sem_timedwait(&done, &tomorrow); // NEVER_TIMES_OUT
    return pthread_join(thread, NULL);
}
