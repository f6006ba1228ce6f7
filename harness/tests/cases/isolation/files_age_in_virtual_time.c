// expect: none
// Files that are written before a sleep, closed or not, are older by that sleep. The program's own file is
// not from the future.
#include <assert.h>
#include <pthread.h>
#include <stdio.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

static long age_of(const char *name) {
    struct stat about;
    assert(stat(name, &about) == 0 && about.st_ctime <= time(NULL));
    return time(NULL) - about.st_mtime;
}

static void *refresh(void *stream) {
    fputs("more", stream);
    fflush(stream);
    return NULL;
}

int main(int count, char **arguments) {
    FILE *kept_open = fopen("open", "w");
    fclose(fopen("closed", "w"));
    mkdir("folder", 0700);
    assert(count && age_of(*arguments) >= 0 && age_of(*arguments) < 3600);
    sleep(100);
    assert(age_of("open") / 10 == 10 && age_of("closed") / 10 == 10 && age_of("folder") / 10 == 10);
    pthread_t thread;
    pthread_create(&thread, NULL, refresh, kept_open);
    pthread_join(thread, NULL);
    sleep(20);
    assert(age_of("open") / 10 == 2 && age_of("closed") / 10 == 12);
}
