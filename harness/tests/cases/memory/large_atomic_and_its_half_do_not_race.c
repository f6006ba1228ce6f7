// expect: none
// flags: -Wno-atomic-alignment
// A pair on the heap is exchanged as one, through libatomic, while its first half is stored by itself.
#include <pthread.h>
#include <stdlib.h>

struct pair {
    long pointer, tag;
};

static void *replace(void *head) {
    struct pair expected = {0, 0}, next = {1, 1};
    __atomic_compare_exchange((struct pair *)head, &expected, &next, 0, __ATOMIC_SEQ_CST, __ATOMIC_SEQ_CST);
    return NULL;
}

int main(void) {
    struct pair *head = calloc(1, sizeof *head);
    pthread_t thread;
    pthread_create(&thread, NULL, replace, head);
    __atomic_store_n(&head->pointer, 2, __ATOMIC_SEQ_CST);
    pthread_join(thread, NULL);
    free(head);
    return 0;
}
