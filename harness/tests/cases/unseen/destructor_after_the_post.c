// expect: crash
// flags: --sanitize none
// A detached thread says that it is done, and then the destructor of its key uses what main unmaps.
#include <pthread.h>
#include <semaphore.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

enum { SIZE = 4096 };
static sem_t done;
static pthread_key_t key;

static void say_goodbye(void *page) {
    if (strtol(page, NULL, 10)) abort();
#ifdef FIXED
    sem_post(&done);
#endif
}

static void *work(void *page) {
    pthread_setspecific(key, page);
#ifndef FIXED
    sem_post(&done);
#endif
    return NULL;
}

int main(void) {
    void *page = mmap(NULL, SIZE, PROT_READ, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    pthread_t thread;
    sem_init(&done, 0, 0);
    pthread_key_create(&key, say_goodbye);
    pthread_create(&thread, NULL, work, page);
    sem_wait(&done);
    munmap(page, SIZE);
    return pthread_join(thread, NULL);
}
