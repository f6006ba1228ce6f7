// expect: none
// When a library is unloaded, its handlers for fork and quick_exit go with it. These are the calls that
// pthread_atfork, at_quick_exit and dlclose make for a library.
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

int __register_atfork(void (*before)(void), void (*in_parent)(void), void (*in_child)(void), void *module);
int __cxa_at_quick_exit(void (*handler)(void), void *module);
void __cxa_finalize(void *module);

static char library, other_library;
static int forks;

static void count_fork(void) { forks++; }

int main(void) {
    __register_atfork(abort, abort, abort, &library);
    __register_atfork(count_fork, NULL, NULL, &other_library);
    __cxa_at_quick_exit(abort, &library);
    __cxa_finalize(&library);
    if (fork() == 0) _exit(0);
    int status;
    wait(&status);
    quick_exit(status != 0 || forks != 1);
}
