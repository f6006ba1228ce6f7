// expect: none
// The child has its own copy of `setting`, so nothing that the parent's threads did can race with it. That
// includes a thread which has ended and has not been joined.
#include <pthread.h>
#include <sys/wait.h>
#include <unistd.h>

static int setting, seen;

static void *look(void *unused) {
    seen = setting;
    return unused;
}

int main(void) {
    pthread_t thread;
    pthread_create(&thread, NULL, look, NULL);
    if (fork() == 0) {
        setting = 1;
        _exit(0);
    }
    wait(NULL);
    return pthread_join(thread, NULL);
}
