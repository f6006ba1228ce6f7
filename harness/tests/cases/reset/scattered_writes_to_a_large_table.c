// expect: none
// carrier: fibers
// sanitizers: thread address none
// Each run writes a few pages of a table from the set-up, and which ones depends on the schedule.
#include <assert.h>
#include <pthread.h>
#include <stdint.h>
#include <stdlib.h>

enum { PAGES = 4096, INTS_PER_PAGE = 1024 };

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static int *table;
static unsigned history, written;

static void *scribble(void *number) {
    for (int round = 0; round < 4; round++) {
        pthread_mutex_lock(&lock);
        history = history * 31 + (unsigned)(intptr_t)number;
        int *page = table + (size_t)(history * 2654435761U >> 20) * INTS_PER_PAGE;
        assert(page[++written] == 0 && *page == 7);
        page[written] = 1;
        pthread_mutex_unlock(&lock);
    }
    return NULL;
}

int main(void) {
    table = calloc(PAGES, INTS_PER_PAGE * sizeof *table);
    for (size_t page = 0; page < PAGES; page++) table[page * INTS_PER_PAGE] = 7;
    pthread_t threads[3];
    for (intptr_t index = 0; index < 3; index++)
        pthread_create(&threads[index], NULL, scribble, (void *)index);
    for (int index = 0; index < 3; index++) pthread_join(threads[index], NULL);
}
