// expect: use-after-free data-race
// carrier: fibers
// sanitizers: thread address
// The set-up allocates two blocks and frees a third. One thread frees a block while the other may yet read
// it.
#include <assert.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static char *text, *other;
static int turns;

static void *finish(void *unused) {
    for (int round = 0; round < 3; round++) {
        pthread_mutex_lock(&lock);
        turns = 2 * turns + 1;
        pthread_mutex_unlock(&lock);
    }
    pthread_mutex_lock(&lock);
    free(text);
    other = realloc(other, 100);
#ifdef FIXED
    text = strdup("again");
#endif
    pthread_mutex_unlock(&lock);
    return unused;
}

int main(void) {
    text = strdup("alive");
    other = strdup("other");
    free(strdup("gone"));
    pthread_t thread;
    pthread_create(&thread, NULL, finish, NULL);
    for (int round = 0; round < 3; round++) {
        pthread_mutex_lock(&lock);
        turns = 2 * turns;
        if (turns == 42) assert(*text == 'a');
        assert(*other == 'o');
        pthread_mutex_unlock(&lock);
    }
    pthread_join(thread, NULL);
}
