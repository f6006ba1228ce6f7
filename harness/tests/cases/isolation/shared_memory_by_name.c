// expect: none
// flags: --jobs 2
// Demands a new object of shared memory under a fixed name, and never removes it.
#include <assert.h>
#include <fcntl.h>
#include <pthread.h>
#include <sys/mman.h>
#include <unistd.h>

static void *set(void *word) {
    assert(++*(int *)word == 1);
    return NULL;
}

int main(void) {
    int object = shm_open("/heddle-case", O_RDWR | O_CREAT | O_EXCL, 0600);
    assert(object >= 0 && ftruncate(object, 4096) == 0);
    pthread_t thread;
    pthread_create(&thread, NULL, set, mmap(NULL, 4096, PROT_READ | PROT_WRITE, MAP_SHARED, object, 0));
    return pthread_join(thread, NULL);
}
