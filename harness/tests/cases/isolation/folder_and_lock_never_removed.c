// expect: none
// flags: --jobs 2
// carrier: fibers
// Each run demands a new folder and a new file, locks the file and the current folder, and tidies nothing up.
#include <assert.h>
#include <fcntl.h>
#include <pthread.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

static void *fill(void *unused) {
    int file = open("work/lock", O_RDWR | O_CREAT | O_EXCL, 0600);
    assert(file >= 0 && flock(file, LOCK_EX | LOCK_NB) == 0);
    assert(flock(open("work/lock", O_RDONLY), LOCK_EX | LOCK_NB) != 0);
    return unused;
}

int main(int count, char **arguments) {
    assert(mkdir("work", 0700) == 0);
    assert(flock(open(".", O_RDONLY), LOCK_EX | LOCK_NB) == 0 &&
           flock(open(".", O_RDONLY), LOCK_SH | LOCK_NB) != 0);
    assert(flock(open(arguments[count - 1], O_RDONLY), LOCK_EX | LOCK_NB) == 0);
    pthread_t thread;
    pthread_create(&thread, NULL, fill, NULL);
    pthread_join(thread, NULL);
    assert(chdir("work") == 0 && access("lock", F_OK) == 0 && chmod(".", 0) == 0);
}
