// What each letter of a script does. A statement names only threads that were started before its own.
#define _GNU_SOURCE
#include "scripts.h"

#include <errno.h>
#include <linux/futex.h>
#include <poll.h>
#include <semaphore.h>
#include <signal.h>
#include <stdio.h>
#include <sys/epoll.h>
#include <sys/eventfd.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

enum { MORE_THAN_A_PIPE_HOLDS = 70000, MOMENT = 200000 };

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t condition = PTHREAD_COND_INITIALIZER;
static pthread_rwlock_t rwlock = PTHREAD_RWLOCK_INITIALIZER;
static pthread_barrier_t barrier;
static sem_t semaphore;
static atomic_uint word;
static unsigned guarded, written;
static int pipe_ends[2], sockets[2], counter, epoll;
static FILE *unbuffered;
static char bytes[MAX_THREADS][MORE_THAN_A_PIPE_HOLDS];

void open_objects(void) {
    // These numbers stay free for others, so that none is given one that a script has closed.
    int spare[] = {dup(0), dup(0)};
    pthread_barrier_init(&barrier, NULL, 2);
    sem_init(&semaphore, 0, 0);
    counter = eventfd(0, 0);
    epoll = epoll_create1(0);
    unbuffered = fopen("/dev/null", "w");
    if (pipe(pipe_ends) || socketpair(AF_UNIX, SOCK_STREAM, 0, sockets) || !unbuffered) _exit(2);
    setvbuf(unbuffered, NULL, _IONBF, 0);
    epoll_ctl(epoll, EPOLL_CTL_ADD, counter, &(struct epoll_event){.events = EPOLLIN});
    close(spare[0]);
    close(spare[1]);
}

static unsigned of_error(int error) {
    static const int errors[] = {EINTR, ETIMEDOUT, EAGAIN, EBUSY, EBADF, EPIPE};
    for (unsigned index = 0; index < sizeof errors / sizeof *errors; index++)
        if (errors[index] == error) return 9 + index;
    return error ? 15 : 1;
}

static unsigned of_count(long count) { return count < 0 ? of_error(errno) : count < 7 ? 1 + count : 8; }

static struct timespec moment(struct statement at) { return (struct timespec){0, MOMENT * (1L + at.value)}; }

static struct timespec in_a_moment(struct statement at) {
    struct timespec time;
    clock_gettime(CLOCK_REALTIME, &time);
    time.tv_nsec += moment(at).tv_nsec;
    return (struct timespec){time.tv_sec + time.tv_nsec / 1000000000, time.tv_nsec % 1000000000};
}

static void unlock(void *lock) { pthread_mutex_unlock(lock); }

static unsigned use_guarded(int error, struct statement at) {
    if (error) return of_error(error);
    unsigned old = guarded;
    dawdle();
    guarded = 1 + at.value;
    pthread_mutex_unlock(&mutex);
    return 1 + old;
}

static unsigned wait_once(const struct timespec *deadline) {
    int error = 0;
    pthread_mutex_lock(&mutex);
    pthread_cleanup_push(unlock, &mutex);
    error = deadline ? pthread_cond_timedwait(&condition, &mutex, deadline)
                     : pthread_cond_wait(&condition, &mutex);
    pthread_cleanup_pop(0);
    unsigned result = error ? of_error(error) : 1 + guarded;
    pthread_mutex_unlock(&mutex);
    return result;
}

static unsigned use_rwlock(struct statement at) {
    int error = at.which ? (at.value ? pthread_rwlock_wrlock : pthread_rwlock_trywrlock)(&rwlock)
                         : pthread_rwlock_rdlock(&rwlock);
    if (error) return of_error(error);
    unsigned old = written;
    dawdle();
    if (at.which) written = 1 + at.value;
    pthread_rwlock_unlock(&rwlock);
    return 1 + old;
}

static unsigned use_locks(struct statement at) {
    struct timespec deadline =
        at.kind == 'T' || at.kind == 'A' || at.kind == 'P' ? in_a_moment(at) : moment(at);
    int privacy = at.which ? FUTEX_PRIVATE_FLAG : 0;
    switch (at.kind) {
    case 'm': return use_guarded(pthread_mutex_lock(&mutex), at);
    case 't': return use_guarded(pthread_mutex_trylock(&mutex), at);
    case 'T': return use_guarded(pthread_mutex_timedlock(&mutex, &deadline), at);
    case 'a': return wait_once(NULL);
    case 'A': return wait_once(&deadline);
    case 'g': return of_error((at.value ? pthread_cond_signal : pthread_cond_broadcast)(&condition));
    case 'R': return use_rwlock(at);
    case 'b': return 1 - pthread_barrier_wait(&barrier);
    case 'v': return of_count(sem_post(&semaphore));
    case 'p': return of_count(sem_wait(&semaphore));
    case 'P': return of_count(at.which ? sem_timedwait(&semaphore, &deadline) : sem_trywait(&semaphore));
    case 'x': return 1 + atomic_exchange(&word, at.value);
    case 'F':
        return of_count(syscall(SYS_futex, &word, FUTEX_WAIT | privacy, 0, at.value ? NULL : &deadline));
    case 'W': return of_count(syscall(SYS_futex, &word, FUTEX_WAKE | privacy, 1 + at.value));
    case 'u': return of_count(nanosleep(&deadline, NULL));
    default: return 0;
    }
}

static unsigned write_much(const char *buffer) {
    ssize_t count = write(pipe_ends[1], buffer, MORE_THAN_A_PIPE_HOLDS);
    return count < 0 ? of_count(count) : 1 + (count == MORE_THAN_A_PIPE_HOLDS);
}

static unsigned use_descriptors(char *buffer, struct statement at) {
    struct timespec duration = moment(at);
    eventfd_t count = 0;
    switch (at.kind) {
    case 'w': return of_count(write(pipe_ends[1], buffer, 1 + at.value));
    case 'r': return of_count(read(pipe_ends[0], buffer, 1 + at.value));
    case 'L': return write_much(buffer);
    case 'D': return of_count(read(pipe_ends[0], buffer, MORE_THAN_A_PIPE_HOLDS));
    case 'c': return of_count(close(pipe_ends[at.value != 0]));
    case 'o':
        return of_count(
            ppoll(&(struct pollfd){pipe_ends[0], POLLIN, 0}, 1, at.which ? &duration : NULL, NULL));
    case 'e': return of_count(eventfd_write(counter, 1));
    case 'E': return of_count(eventfd_read(counter, &count) < 0 ? -1 : (long)count);
    case 'O': return of_count(epoll_wait(epoll, &(struct epoll_event){0}, 1, (int)at.value - 1));
    case 's': return of_count(send(sockets[0], buffer, 1 + at.value, 0));
    case 'S':
        return of_count(recv(sockets[1], buffer, 2,
                             at.value == 1 ? MSG_WAITALL
                             : at.value    ? MSG_DONTWAIT
                                           : 0));
    case 'H': return of_count(shutdown(sockets[at.which], at.value ? SHUT_WR : SHUT_RDWR));
    case 'f': return of_count(fputs("x", unbuffered) < 0 ? -1 : 0);
    default: return 0;
    }
}

static unsigned use_signals(struct script *me, struct statement at) {
    int number = at.which ? SIGUSR1 : SIGUSR2;
    pthread_t target = me == scripts ? pthread_self() : scripts[at.value % (unsigned)(me - scripts)].handle;
    struct timespec duration = moment(at);
    sigset_t set, pending;
    sigemptyset(&set);
    sigaddset(&set, number);
    switch (at.kind) {
    case 'K': return of_error(pthread_kill(target, number));
    case 'Q': return of_count(kill(getpid(), number));
    case 'M': return of_error(pthread_sigmask(at.value ? SIG_BLOCK : SIG_UNBLOCK, &set, NULL));
    case 'G':
        pthread_sigmask(SIG_BLOCK, &set, NULL);
        return of_count(sigtimedwait(&set, NULL, at.value ? NULL : &duration) < 0 ? -1 : 0);
    case 'N': return sigpending(&pending) ? 15 : 1 + sigismember(&pending, number);
    case 'Z': return of_count(at.value ? pause() : sigsuspend(&set));
    case 'h': return sigpending(&pending) ? 15 : 1 + me->handled;
    case 'X': return of_error(pthread_cancel(target));
    case 'C':
        return of_error(
            pthread_setcancelstate(at.value ? PTHREAD_CANCEL_DISABLE : PTHREAD_CANCEL_ENABLE, NULL));
    case 'Y': pthread_testcancel(); return 1;
    default: return 0;
    }
}

bool has_timeout(struct statement at) {
    switch (at.kind) {
    case 'T':
    case 'A':
    case 'u': return true;
    case 'P':
    case 'o': return at.which;
    case 'F':
    case 'G': return !at.value;
    default: return at.kind == 'O' && at.value;
    }
}

unsigned perform(struct script *me, struct statement statement) {
    unsigned result = use_locks(statement);
    if (!result) result = use_descriptors(bytes[me - scripts], statement);
    return result ? result : use_signals(me, statement);
}
