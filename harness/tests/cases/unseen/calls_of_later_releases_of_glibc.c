// expect: none
// The names that headers from glibc 2.38 on lead to.
#include <assert.h>
#include <poll.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

int scan_as_c23(FILE *stream, const char *format, ...) __asm__("__isoc23_fscanf");
int spawn_with_descriptor(int *descriptor, const char *name, const void *actions, const void *attributes,
                          char *const *arguments, char *const *environment) __asm__("pidfd_spawnp");
pid_t id_of_thread(pthread_t thread) __asm__("pthread_gettid_np");
void free_with_size(void *block, size_t size) __asm__("free_sized");

static int number;

static void *scan(void *stream) {
    assert(id_of_thread(pthread_self()) == syscall(SYS_gettid));
    assert(scan_as_c23(stream, "%d", &number) == 1);
    return NULL;
}

int main(void) {
    enum { BY_DESCRIPTOR = 3 };
    FILE *stream = fmemopen("42", 2, "r");
    pthread_t thread;
    flockfile(stream);
    pthread_create(&thread, NULL, scan, stream);
    assert(number == 0);
    funlockfile(stream);
    pthread_join(thread, NULL);
    assert(number == 42);
    free_with_size(malloc(8), 8);

    int child = -1;
    siginfo_t ending;
    assert(spawn_with_descriptor(&child, "false", NULL, NULL, (char *[]){"false", NULL}, (char *[]){NULL}) ==
           0);
    assert(poll(&(struct pollfd){child, POLLIN, 0}, 1, -1) == 1);
    assert(waitid((idtype_t)BY_DESCRIPTOR, (id_t)child, &ending, WEXITED) == 0 && ending.si_status == 1);
    return fclose(stream);
}
