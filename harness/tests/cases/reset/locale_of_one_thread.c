// expect: none
// carrier: fibers
// One thread has a locale of its own, and the other never sees it.
#include <assert.h>
#include <locale.h>
#include <pthread.h>
#include <sched.h>
#include <stdlib.h>

static void *convert(void *unused) {
    assert(MB_CUR_MAX == 1);
    locale_t wide = newlocale(LC_ALL_MASK, "C.UTF-8", NULL);
    uselocale(wide);
    sched_yield();
    assert(MB_CUR_MAX > 1);
    uselocale(LC_GLOBAL_LOCALE);
    freelocale(wide);
    return unused;
}

int main(void) {
    pthread_t thread;
    pthread_create(&thread, NULL, convert, NULL);
    sched_yield();
    assert(MB_CUR_MAX == 1);
    return pthread_join(thread, NULL);
}
