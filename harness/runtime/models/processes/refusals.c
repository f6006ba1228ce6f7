// The calls that are refused, always or when they would block.
#include "models/processes/refusals.h"

#include "models/descriptors/descriptor_table.h"
#include "models/model.h"
#include "models/threads/cancel.h"

#include <aio.h>
#include <fcntl.h>
#include <mqueue.h>
#include <netdb.h>
#include <pty.h>
#include <sched.h>
#include <string.h>
#include <sys/file.h>
#include <sys/msg.h>
#include <sys/sem.h>
#include <unistd.h>

void refuse_call(const char *name) {
    if (self && !runs_by_itself())
        end_run(END_UNSUPPORTED, "the program calls %s, which is not modelled", name);
}

#define REFUSE(name, arguments, ...)                                                                         \
    INTERCEPT(int, name, __VA_ARGS__) {                                                                      \
        refuse_call(#name);                                                                                  \
        return REAL(name) arguments;                                                                         \
    }

REFUSE(daemon, (keeps_directory, keeps_streams), int keeps_directory, int keeps_streams)
REFUSE(forkpty, (master, name, modes, size), int *master, char *name, const struct termios *modes,
       const struct winsize *size)
REFUSE(aio_read, (request), struct aiocb *request)
INTERCEPT_AS(aio_read, aio_read64);
REFUSE(aio_write, (request), struct aiocb *request)
INTERCEPT_AS(aio_write, aio_write64);
REFUSE(aio_fsync, (operation, request), int operation, struct aiocb *request)
INTERCEPT_AS(aio_fsync, aio_fsync64);
REFUSE(lio_listio, (mode, requests, count, event), int mode, struct aiocb *const *requests, int count,
       struct sigevent *event)
INTERCEPT_AS(lio_listio, lio_listio64);
REFUSE(getaddrinfo_a, (mode, requests, count, event), int mode, struct gaicb **requests, int count,
       struct sigevent *event)
REFUSE(mq_notify, (queue, event), mqd_t queue, const struct sigevent *event)

// Makes the step before such a call. Returns false where the real call may block.
static bool must_not_block(bool may_cancel, uintptr_t place) {
    if (!self || runs_by_itself()) return false;
    step(OP_CONTROL, NULL, place);
    if (may_cancel) new_cancellation_point(place);
    return true;
}

static bool is_cancellation_point(const char *name, bool may_block) {
    return strcmp(name, "flock") != 0 && strncmp(name, "sem", strlen("sem")) != 0 &&
           (may_block || strcmp(name, "lockf") != 0);
}

static long refuse_if_blocked(const char *name, long result) {
    bool would_block = errno == EAGAIN || errno == ENOMSG || errno == ETIMEDOUT;
    if (result < 0 && would_block) end_run(END_UNSUPPORTED, "%s would block, which is not modelled", name);
    return result;
}

// The call is made in its form that never blocks, and refused only if the real one would have.
#define REFUSE_TO_BLOCK(type, name, may_block, arguments, attempt, ...)                                      \
    INTERCEPT(type, name, __VA_ARGS__) {                                                                     \
        if (!must_not_block(is_cancellation_point(#name, may_block), HERE) || !(may_block))                  \
            return REAL(name) arguments;                                                                     \
        return (type)refuse_if_blocked(#name, attempt);                                                      \
    }

static const struct timespec at_once;

static bool may_wait(const struct sembuf *operations, size_t count) {
    for (size_t index = 0; index < count; index++)
        if (!(operations[index].sem_flg & IPC_NOWAIT)) return true;
    return false;
}

REFUSE_TO_BLOCK(int, flock, !(operation & LOCK_NB), (descriptor, operation),
                REAL(flock)(descriptor, operation | LOCK_NB), int descriptor, int operation)
REFUSE_TO_BLOCK(int, lockf, command == F_LOCK, (descriptor, command, size),
                REAL(lockf)(descriptor, F_TLOCK, size), int descriptor, int command, off_t size)
INTERCEPT_AS(lockf, lockf64);
REFUSE_TO_BLOCK(int, semop, may_wait(operations, count), (id, operations, count),
                REAL(semtimedop)(id, operations, count, &at_once), int id, struct sembuf *operations,
                size_t count)
REFUSE_TO_BLOCK(int, semtimedop, may_wait(operations, count), (id, operations, count, duration),
                REAL(semtimedop)(id, operations, count, &at_once), int id, struct sembuf *operations,
                size_t count, const struct timespec *duration)
REFUSE_TO_BLOCK(int, msgsnd, !(flags & IPC_NOWAIT), (id, message, size, flags),
                REAL(msgsnd)(id, message, size, flags | IPC_NOWAIT), int id, const void *message, size_t size,
                int flags)
REFUSE_TO_BLOCK(ssize_t, msgrcv, !(flags & IPC_NOWAIT), (id, message, size, type, flags),
                REAL(msgrcv)(id, message, size, type, flags | IPC_NOWAIT), int id, void *message, size_t size,
                long type, int flags)
REFUSE_TO_BLOCK(int, mq_send, is_blocking(queue), (queue, message, size, priority),
                REAL(mq_timedsend)(queue, message, size, priority, &at_once), mqd_t queue,
                const char *message, size_t size, unsigned priority)
REFUSE_TO_BLOCK(int, mq_timedsend, is_blocking(queue), (queue, message, size, priority, time),
                REAL(mq_timedsend)(queue, message, size, priority, &at_once), mqd_t queue,
                const char *message, size_t size, unsigned priority, const struct timespec *time)
REFUSE_TO_BLOCK(ssize_t, mq_receive, is_blocking(queue), (queue, message, size, priority),
                REAL(mq_timedreceive)(queue, message, size, priority, &at_once), mqd_t queue, char *message,
                size_t size, unsigned *priority)
REFUSE_TO_BLOCK(ssize_t, mq_timedreceive, is_blocking(queue), (queue, message, size, priority, time),
                REAL(mq_timedreceive)(queue, message, size, priority, &at_once), mqd_t queue, char *message,
                size_t size, unsigned *priority, const struct timespec *time)
REFUSE_TO_BLOCK(ssize_t, splice, !(flags & SPLICE_F_NONBLOCK),
                (from, from_offset, to, to_offset, size, flags),
                REAL(splice)(from, from_offset, to, to_offset, size, flags | SPLICE_F_NONBLOCK), int from,
                off64_t *from_offset, int to, off64_t *to_offset, size_t size, unsigned flags)
REFUSE_TO_BLOCK(ssize_t, tee, !(flags & SPLICE_F_NONBLOCK), (from, to, size, flags),
                REAL(tee)(from, to, size, flags | SPLICE_F_NONBLOCK), int from, int to, size_t size,
                unsigned flags)
REFUSE_TO_BLOCK(ssize_t, vmsplice, !(flags & SPLICE_F_NONBLOCK), (descriptor, parts, count, flags),
                REAL(vmsplice)(descriptor, parts, count, flags | SPLICE_F_NONBLOCK), int descriptor,
                const struct iovec *parts, size_t count, unsigned flags)

int lock_record(int descriptor, int command, long argument, uintptr_t place) {
    if (!must_not_block(true, place)) return REAL(fcntl)(descriptor, command, argument);
    return (int)refuse_if_blocked(
        "fcntl", REAL(fcntl)(descriptor, command == F_SETLKW ? F_SETLK : F_OFD_SETLK, argument));
}
