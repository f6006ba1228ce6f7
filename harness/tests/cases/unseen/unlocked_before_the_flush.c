// expect: assertion
// A writer says that its line is there before the stream has been flushed.
#include <assert.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <sys/stat.h>

static atomic_int is_written;

static void *write_line(void *stream) {
    fputs("line\n", stream);
#ifdef FIXED
    fflush(stream);
#endif
    is_written = 1;
    fflush(stream);
    return NULL;
}

int main(void) {
    FILE *stream = fopen("journal", "w");
    pthread_t thread;
    struct stat journal;
    pthread_create(&thread, NULL, write_line, stream);
    if (is_written) assert(stat("journal", &journal) == 0 && journal.st_size > 0);
    pthread_join(thread, NULL);
    return fclose(stream);
}
