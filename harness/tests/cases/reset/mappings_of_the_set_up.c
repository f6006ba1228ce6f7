// expect: none
// carrier: fibers
// sanitizers: thread address none
// A run unmaps, empties, protects, commits and replaces memory that the set-up has mapped, as allocators do.
#include <assert.h>
#include <pthread.h>
#include <string.h>
#include <sys/mman.h>

enum {
    SIZE = 1 << 16,
    RESERVED = 1 << 26,
    BOTH = PROT_READ | PROT_WRITE,
    PLAIN = MAP_PRIVATE | MAP_ANONYMOUS
};

static char *unmapped, *emptied, *protected, *replaced, *reserved, *untouched;

static char *filled(void) { return memset(mmap(NULL, SIZE, BOTH, PLAIN, -1, 0), 1, SIZE); }

static void *change(void *unused) {
    assert(unmapped[5000] == 1 && emptied[5000] == 1 && protected[5000] == 1 && replaced[5000] == 1);
    assert(munmap(unmapped, SIZE) == 0);
    assert(madvise(emptied, SIZE, MADV_DONTNEED) == 0 && emptied[5000] == 0);
    protected[5000] = 2;
    assert(mprotect(protected, SIZE, PROT_READ) == 0);
    assert(mmap(replaced, SIZE, BOTH, PLAIN | MAP_FIXED, -1, 0) == replaced && replaced[5000] == 0);
    assert(mprotect(reserved, SIZE, BOTH) == 0 && reserved[5000]++ == 0);
    assert(mmap(reserved + SIZE, SIZE, BOTH, PLAIN | MAP_FIXED, -1, 0) == reserved + SIZE &&
           reserved[SIZE]++ == 0);
    assert(untouched[RESERVED / 2]++ == 0);
    return unused;
}

int main(void) {
    unmapped = filled();
    emptied = filled();
    protected = filled();
    replaced = filled();
    reserved = mmap(NULL, RESERVED, PROT_NONE, PLAIN, -1, 0);
    untouched = mmap(NULL, RESERVED, BOTH, PLAIN, -1, 0);
    pthread_t thread;
    pthread_create(&thread, NULL, change, NULL);
    return pthread_join(thread, NULL);
}
