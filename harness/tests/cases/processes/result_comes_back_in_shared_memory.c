// expect: none
// The parent leaves the page alone while its child lives, so the two do not run side by side over it.
#include <assert.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

int main(void) {
    int *result = mmap(NULL, sizeof *result, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    for (int round = 0; round < 3; round++) {
        *result = round;
        if (fork() == 0) _exit(++*result);
        wait(NULL);
        assert(*result == round + 1);
    }
    return 0;
}
