// expect: deadlock
// A folder serves as a lock and has a note in it, both of which a run that deadlocks would leave behind.
#include <assert.h>
#include <pthread.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

static pthread_mutex_t locks[2] = {PTHREAD_MUTEX_INITIALIZER, PTHREAD_MUTEX_INITIALIZER};

static void *take_both(void *is_reversed) {
    pthread_mutex_lock(&locks[is_reversed != NULL]);
    pthread_mutex_lock(&locks[is_reversed == NULL]);
    pthread_mutex_unlock(&locks[0]);
    pthread_mutex_unlock(&locks[1]);
    return NULL;
}

int main(void) {
    assert(mkdir("held", 0700) == 0);
    FILE *note = fopen("held/by", "w");
    fprintf(note, "%d\n", getpid());
    fclose(note);
    pthread_t thread;
    pthread_create(&thread, NULL, take_both, &thread);
    take_both(NULL);
    return pthread_join(thread, NULL);
}
