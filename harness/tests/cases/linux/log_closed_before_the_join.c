// expect: use-after-free
// The log is closed while a thread may still write to it. Only the C library touches the freed stream.
#include <pthread.h>
#include <stdio.h>

static FILE *log_file;

static void *work(void *unused) {
    char text[16];
    FILE *own = fmemopen(text, sizeof text, "w");
    fputs("own", own);
    fclose(own);
    fputs("done", log_file);
    return unused;
}

int main(void) {
    pthread_t worker;
    log_file = fopen("/dev/null", "w");
    pthread_create(&worker, NULL, work, NULL);
#ifdef FIXED
    pthread_join(worker, NULL);
    fclose(log_file);
#else
    fclose(log_file);
    pthread_join(worker, NULL);
#endif
}
