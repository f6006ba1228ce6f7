// expect: none
// The only sign that the data is ready is that a file has appeared.
#include <assert.h>
#include <pthread.h>
#include <sched.h>
#include <sys/stat.h>
#include <unistd.h>

static int data;

static void *prepare(void *unused) {
    data = 1;
    mkdir("ready", 0700);
    return unused;
}

int main(void) {
    pthread_t thread;
    pthread_create(&thread, NULL, prepare, NULL);
    while (access("ready", F_OK) != 0) sched_yield();
    assert(data == 1);
    pthread_join(thread, NULL);
    return rmdir("ready");
}
