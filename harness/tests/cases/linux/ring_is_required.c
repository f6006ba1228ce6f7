// expect: inconclusive
// The program has no way to do without io_uring, which says nothing about its threads.
#define _GNU_SOURCE
#include <assert.h>
#include <unistd.h>

int main(void) {
    char parameters[120] = {0};
    assert(syscall(425, 4, parameters) >= 0);
    return 0;
}
