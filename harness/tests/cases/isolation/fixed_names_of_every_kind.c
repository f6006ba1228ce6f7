// expect: none
// flags: --jobs 2
// carrier: fibers
// Binds a stream port, a datagram port, a path and an abstract name, all fixed. Nobody answers before the
// bind, a second bind fails, and the program is told the addresses that it gave.
#include <arpa/inet.h>
#include <assert.h>
#include <errno.h>
#include <pthread.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

static void try_stream(const struct sockaddr *address, socklen_t size, int refusal) {
    int family = address->sa_family, listener = socket(family, SOCK_STREAM, 0),
        client = socket(family, SOCK_STREAM, 0);
    assert(connect(socket(family, SOCK_STREAM, 0), address, size) != 0 && errno == refusal);
    assert(bind(listener, address, size) == 0 && listen(listener, 1) == 0);
    assert(bind(socket(family, SOCK_STREAM, 0), address, size) != 0 && errno == EADDRINUSE);
    assert(connect(client, address, size) == 0);
    struct sockaddr_storage told = {0};
    socklen_t told_size = sizeof told;
    assert(getpeername(client, (struct sockaddr *)&told, &told_size) == 0 &&
           memcmp(&told, address, size) == 0);
    int peer = accept(listener, NULL, NULL);
    char byte = 0;
    assert(write(peer, "x", 1) == 1 && close(peer) == 0 && read(client, &byte, 1) == 1);
}

static void *try_datagrams(void *address) {
    int server = socket(AF_INET, SOCK_DGRAM, 0), client = socket(AF_INET, SOCK_DGRAM, 0);
    struct sockaddr_in from;
    socklen_t size = sizeof from;
    char byte = 0;
    assert(connect(client, address, size) == 0 && bind(server, address, size) == 0 &&
           send(client, "x", 1, 0) == 1);
    assert(recvfrom(server, &byte, 1, 0, (struct sockaddr *)&from, &size) == 1);
    assert(sendto(server, "y", 1, 0, (struct sockaddr *)&from, size) == 1);
    assert(recvfrom(client, &byte, 1, 0, (struct sockaddr *)&from, &size) == 1 && byte == 'y');
    assert(from.sin_port == ((struct sockaddr_in *)address)->sin_port);
    return NULL;
}

int main(void) {
    struct sockaddr_in stream = {AF_INET, htons(18433), {htonl(INADDR_LOOPBACK)}}, datagrams = stream;
    struct sockaddr_un path = {AF_UNIX, "server.socket"}, abstract = {AF_UNIX, "\0a server"};
    datagrams.sin_port = htons(18434);
    pthread_t thread;
    pthread_create(&thread, NULL, try_datagrams, &datagrams);
    try_stream((struct sockaddr *)&stream, sizeof stream, ECONNREFUSED);
    try_stream((struct sockaddr *)&path, sizeof path, ENOENT);
    try_stream((struct sockaddr *)&abstract, sizeof abstract, ECONNREFUSED);
    return pthread_join(thread, NULL);
}
