// expect: assertion
// flags: --faults short-io
// A stream may take a part of a message. A datagram, and a short write to a pipe, stay whole.
#include <assert.h>
#include <sys/socket.h>
#include <unistd.h>

int main(void) {
#ifdef FIXED
    int type = SOCK_DGRAM;
#else
    int type = SOCK_STREAM;
#endif
    int sockets[2], ends[2];
    if (socketpair(AF_UNIX, type, 0, sockets) || pipe(ends)) return 2;
    if (write(ends[1], "message", 7) != 7) return 3;
    assert(write(sockets[0], "message", 7) == 7);
    return 0;
}
