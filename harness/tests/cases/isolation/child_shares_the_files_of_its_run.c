// expect: none
// A child of a fork sees the file that its parent has made, and the parent the child's.
#include <assert.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

int main(void) {
    int status = 1;
    assert(close(open("from parent", O_WRONLY | O_CREAT | O_EXCL, 0600)) == 0);
    if (fork() == 0)
        _exit(access("from parent", F_OK) || open("from child", O_WRONLY | O_CREAT | O_EXCL, 0600) < 0);
    assert(wait(&status) > 0 && status == 0 && access("from child", F_OK) == 0);
}
