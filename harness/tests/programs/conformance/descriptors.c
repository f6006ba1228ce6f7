// Calls on descriptors, whose results must be the same natively and under heddle.
#include "record.h"

#include <arpa/inet.h>
#include <fcntl.h>
#include <poll.h>
#include <stdio.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/eventfd.h>
#include <sys/select.h>
#include <sys/socket.h>
#include <sys/timerfd.h>
#include <sys/uio.h>
#include <unistd.h>

enum { LARGE = 300000 };

static char large[LARGE], text[64];

static void *count_bytes(void *descriptor) {
    static char buffer[1 << 16];
    long total = 0;
    for (ssize_t size; (size = read(*(int *)descriptor, buffer, sizeof buffer)) > 0;) total += size;
    return (void *)total;
}

static void check_large_transfer(int ends[2]) {
    pthread_t reader = start(count_bytes, &ends[0]);
    SHOW(write(ends[1], large, LARGE));
    SHOW(writev(ends[1], (struct iovec[]){{large, 10}, {large, 0}, {large, LARGE / 2}}, 3));
    SHOW(close(ends[1]));
    SHOW(join(reader));
    SHOW(close(ends[0]));
}

static void check_pipes(void) {
    int ends[2];
    SHOW(pipe(ends));
    SHOW(read(ends[1], text, 1));
    SHOW(write(ends[0], text, 1));
    SHOW(read(ends[0], text, 0));
    SHOW(recv(ends[0], text, 1, 0));
    SHOW(fcntl(ends[0], F_GETFL));
    check_large_transfer(ends);
    SHOW(read(ends[0], text, 1));
    SHOW(pipe2(ends, O_NONBLOCK));
    SHOW(read(ends[0], text, 1));
    SHOW(write(ends[1], large, LARGE) < LARGE);
    SHOW(write(ends[1], large, 1));
    close(ends[0]);
    close(ends[1]);
}

static void *send_in_parts(void *descriptor) {
    for (int part = 0; part < 3; part++) send(*(int *)descriptor, "ab", 2, 0);
    return NULL;
}

static void check_socket_pairs(void) {
    int ends[2];
    SHOW(socketpair(AF_UNIX, SOCK_STREAM, 0, ends));
    SHOW(recv(ends[0], text, 1, MSG_DONTWAIT));
    pthread_t sender = start(send_in_parts, &ends[1]);
    SHOW(recv(ends[0], text, 1, MSG_PEEK));
    SHOW(recv(ends[0], text, 6, MSG_WAITALL));
    join(sender);
    setsockopt(ends[1], SOL_SOCKET, SO_RCVTIMEO, &(struct timeval){0, 1000}, sizeof(struct timeval));
    SHOW(read(ends[1], text, 1));
    SHOW(shutdown(ends[0], SHUT_WR));
    SHOW(read(ends[1], text, 1));
    SHOW(send(ends[0], text, 1, MSG_NOSIGNAL));
    check_large_transfer(ends);
}

static void *ring(void *bell) { return (void *)(long)eventfd_write(*(int *)bell, 2); }

static void check_counters(void) {
    uint64_t count = 0;
    int bell = eventfd(0, EFD_SEMAPHORE), timer = timerfd_create(CLOCK_MONOTONIC, 0);
    SHOW(read(bell, &count, 4));
    pthread_t ringer = start(ring, &bell);
    SHOW(eventfd_read(bell, &count) + (long)count);
    SHOW(join(ringer));
    SHOW(timerfd_create(CLOCK_PROCESS_CPUTIME_ID, 0));
    SHOW(timerfd_settime(bell, 0, &(struct itimerspec){.it_value = moment}, NULL));
    SHOW(timerfd_settime(timer, 0, &(struct itimerspec){.it_value = bad_time}, NULL));
    SHOW(timerfd_settime(timer, 0, &(struct itimerspec){.it_value = moment}, NULL));
    SHOW(write(timer, &count, sizeof count));
    SHOW(read(timer, &count, sizeof count) + (long)count);
    SHOW(timerfd_settime(timer, TFD_TIMER_ABSTIME, &(struct itimerspec){moment, *soon(CLOCK_MONOTONIC)},
                         NULL));
    usleep(5000);
    SHOW(timerfd_settime(timer, 0, &(struct itimerspec){.it_value = bad_time}, NULL));
    SHOW(read(timer, &count, sizeof count) > 0 && count >= 4);
    struct itimerspec old;
    SHOW(timerfd_settime(timer, 0, &(struct itimerspec){.it_value = {1000, 0}}, &old) +
         old.it_interval.tv_nsec);
    SHOW(timerfd_gettime(timer, &old) + (old.it_value.tv_sec > 900));
    SHOW(poll(&(struct pollfd){timer, POLLIN, 0}, 1, 1));
    close(timer);
    close(bell);
}

static void check_polling(void) {
    int bell = eventfd(0, 0), ends[2], epoll = epoll_create1(0);
    SHOW(pipe(ends));
    struct pollfd entries[] = {{ends[0], POLLIN, 0}, {-1, POLLIN, 0}, {bell, POLLIN, 0}, {900, POLLIN, 0}};
    SHOW(poll(NULL, 0, 1));
    SHOW(poll(entries, 3, 1));
    SHOW(poll(entries, 4, -1) + entries[3].revents);
    SHOW(ppoll(entries, 3, &bad_time, NULL));
    struct epoll_event event = {EPOLLIN | EPOLLET, {.u64 = 5}};
    SHOW(epoll_ctl(epoll, EPOLL_CTL_ADD, bell, &event));
    SHOW(epoll_ctl(epoll, EPOLL_CTL_ADD, bell, &event));
    SHOW(epoll_wait(epoll, &event, 0, -1));
    SHOW(epoll_wait(bell, &event, 1, -1));
    pthread_t ringer = start(ring, &bell);
    SHOW(epoll_wait(epoll, &event, 1, -1) + (long)event.data.u64);
    SHOW(epoll_pwait(epoll, &event, 1, 1, NULL));
    join(ringer);
    fd_set reads, writes;
    FD_ZERO(&reads);
    FD_ZERO(&writes);
    FD_SET(ends[0], &reads);
    struct timeval duration = {0, 1000};
    SHOW(select(FD_SETSIZE, &reads, NULL, NULL, &duration) + FD_ISSET(ends[0], &reads) + duration.tv_usec);
    FD_SET(bell, &reads);
    FD_SET(ends[0], &reads);
    FD_SET(bell, &writes);
    SHOW(pselect(FD_SETSIZE, &reads, &writes, NULL, NULL, NULL));
    SHOW(FD_ISSET(ends[0], &reads) + 2 * FD_ISSET(bell, &reads));
    close(ends[1]);
    SHOW(poll(entries, 1, -1) + entries[0].revents);
    close(bell);
    SHOW(select(bell + 1, &reads, NULL, NULL, NULL));
    SHOW(select(-1, NULL, NULL, NULL, NULL));
}

static void *write_lines(void *stream) {
    for (int line = 0; line < 2; line++) {
        fprintf(stream, "line %d\n", 7);
        fflush(stream);
    }
    return NULL;
}

static void check_streams(void) {
    int ends[2], number = 0;
    SHOW(pipe(ends));
    SHOW(fdopen(ends[0], "w") ? 0 : -1);
    FILE *in = fdopen(ends[0], "r"), *out = fdopen(ends[1], "w");
    SHOW(fileno(in) == ends[0]);
    pthread_t writers[] = {start(write_lines, out), start(write_lines, out)};
    for (int line = 0; line < 4; line++) SHOW(strcmp(fgets(text, sizeof text, in), "line 7\n"));
    join(writers[0]);
    join(writers[1]);
    SHOW(dprintf(ends[1], "%d ", 42));
    SHOW(fputs("!", out) >= 0);
    SHOW(fclose(out));
    SHOW(fscanf(in, "%d ", &number) + number);
    SHOW(fgetc(in));
    SHOW(fgetc(in));
    SHOW(ftell(in));
    SHOW(fclose(in));
    SHOW(close(ends[0]));
}

static void *serve(void *listener) {
    int connection = accept(*(int *)listener, NULL, NULL);
    void *total = count_bytes(&connection);
    close(connection);
    return total;
}

static void check_loopback(void) {
    struct sockaddr_in address = {.sin_family = AF_INET, .sin_addr = {htonl(INADDR_LOOPBACK)}};
    struct sockaddr *any = (struct sockaddr *)&address;
    socklen_t size = sizeof address;
    int listener = socket(AF_INET, SOCK_STREAM, 0), client = socket(AF_INET, SOCK_STREAM, 0);
    SHOW(bind(listener, any, size));
    getsockname(listener, any, &size);
    SHOW(accept(listener, NULL, NULL));
    SHOW(connect(client, any, size));
    SHOW(listen(listener, 1));
    pthread_t server = start(serve, &listener);
    close(client);
    client = socket(AF_INET, SOCK_STREAM, 0);
    SHOW(connect(client, any, size));
    SHOW(connect(client, any, size));
    SHOW(write(client, large, 1000));
    close(client);
    SHOW(join(server));
    int datagrams = socket(AF_INET, SOCK_DGRAM, 0);
    address.sin_port = 0;
    SHOW(bind(datagrams, any, size) + getsockname(datagrams, any, &size));
    SHOW(sendto(datagrams, "abc", 3, 0, any, size));
    SHOW(recvfrom(datagrams, text, sizeof text, 0, any, &size) + size);
}

void check_descriptors(void) {
    check_pipes();
    check_socket_pairs();
    check_counters();
    check_polling();
    check_streams();
    check_loopback();
}
