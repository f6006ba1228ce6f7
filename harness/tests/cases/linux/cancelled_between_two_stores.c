// expect: assertion
// An asynchronous cancel may come between any two statements, unless it is disabled there.
#include <assert.h>
#include <pthread.h>

static volatile int debit, credit;

static void *transfer(void *unused) {
#ifdef FIXED
    pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, NULL);
#endif
    pthread_setcanceltype(PTHREAD_CANCEL_ASYNCHRONOUS, NULL);
    debit++;
    credit++;
    return unused;
}

int main(void) {
    pthread_t thread;
    pthread_create(&thread, NULL, transfer, NULL);
    pthread_cancel(thread);
    pthread_join(thread, NULL);
    assert(debit == credit);
    return 0;
}
