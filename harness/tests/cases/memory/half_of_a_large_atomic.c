// expect: assertion
// flags: --exhaustive -Wno-atomic-alignment
// sanitizers: thread none
// A pointer and its tag are stored as one, through libatomic, and the tag is also read by itself.
#include <assert.h>
#include <pthread.h>

struct pair {
    long pointer, tag;
};

static _Alignas(16) struct pair head;

static void *replace(void *unused) {
    __atomic_store(&head, &((struct pair){1, 1}), __ATOMIC_SEQ_CST);
    return unused;
}

int main(void) {
    pthread_t thread;
    pthread_create(&thread, NULL, replace, NULL);
    assert(__atomic_load_n(&head.tag, __ATOMIC_SEQ_CST) == 0);
    return pthread_join(thread, NULL);
}
