// See toolbox.h.
#include "toolbox.h"

#include <pthread.h>
#include <sched.h>
#include <string.h>

void toolbox_lock(atomic_int *lock) {
    while (atomic_exchange(lock, 1)) {
    }
}

void toolbox_unlock(atomic_int *lock) { *lock = 0; }
int toolbox_version(void) { return 1; }

static char mailbox[32];
static atomic_int is_posted, is_finished;

void toolbox_post(const char *message) {
    memcpy(mailbox, message, strlen(message) + 1);
    is_posted = 1;
}

int toolbox_has(const char *message) { return is_posted && strcmp(mailbox, message) == 0; }

static void *serve(void *work) {
    (*(void (**)(void))work)();
    is_finished = 1;
    return NULL;
}

void toolbox_run(void (*work)(void)) {
    pthread_t thread;
    pthread_create(&thread, NULL, serve, &work);
    pthread_detach(thread);
    while (!is_finished) sched_yield();
}
