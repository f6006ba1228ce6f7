// expect: none
// carrier: fibers
// sanitizers: thread address none
// The set-up leaves a place to jump to, an open file, a key, a handler, a held lock and a thread-local.
#include <assert.h>
#include <ctype.h>
#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <setjmp.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_key_t key;
static jmp_buf back;
static _Thread_local int own = 5;
static volatile sig_atomic_t handled;
static int exits;

static void on_signal(int number) { handled += number == SIGUSR1; }
static void count_exit(void) { assert(++exits == 1); }

static void *visit(void *unused) {
    assert(own++ == 5 && !pthread_getspecific(key) && errno == 0 && isalpha('a') && toupper('b') == 'B');
    assert(strcmp(strerror(9999), "Unknown error 9999") == 0);
    errno = EINTR;
    pthread_mutex_lock(&lock);
    pthread_mutex_unlock(&lock);
    return unused;
}

static void test(int file, const int *local) {
    char magic[3];
    pthread_t thread;
    pthread_create(&thread, NULL, visit, NULL);
    assert(own++ == 6 && pthread_getspecific(key) == &key && *local == 9);
    assert(read(file, magic, 3) == 3 && memcmp(magic, "ELF", 3) == 0 && close(file) == 0);
    raise(SIGUSR1);
    signal(SIGUSR1, SIG_IGN);
    pthread_key_delete(key);
    pthread_mutex_unlock(&lock);
    pthread_join(thread, NULL);
    longjmp(back, 1);
}

int main(int count, char **arguments) {
    int file = open(arguments[0], O_RDONLY), local = 8 + count;
    lseek(file, 1, SEEK_SET);
    own++;
    pthread_key_create(&key, NULL);
    pthread_setspecific(key, &key);
    signal(SIGUSR1, on_signal);
    atexit(count_exit);
    pthread_mutex_lock(&lock);
    if (!setjmp(back)) test(file, &local);
    local = 0;
    *arguments[0] = '?';
    if (setjmp(back)) abort();
    assert(handled == 1 && strcmp(strerror(9998), "Unknown error 9998") == 0);
}
