// expect: inconclusive
// An update may be lost between the two processes, and heddle cannot switch between them there.
#include <stdatomic.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

int main(void) {
    atomic_int *count = mmap(NULL, sizeof *count, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    pid_t child = fork();
    *count = *count + 1;
    if (child == 0) _exit(0);
    wait(NULL);
    return *count != 2;
}
