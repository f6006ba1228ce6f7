// expect: deadlock
// The parent reads to the end of a pipe whose other end it holds itself.
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

int main(void) {
    int ends[2];
    char byte = 0;
    if (pipe(ends)) return 1;
    if (fork() == 0) _exit(write(ends[1], &byte, 1) != 1);
#ifdef FIXED
    close(ends[1]);
#endif
    while (read(ends[0], &byte, 1) > 0) continue;
    return wait(NULL) < 0;
}
