// Sockets with addresses. One is inside the process if the run itself has connected or sent to its address.
#include "base/run_state.h"
#include "base/turns.h"
#include "models/descriptors/descriptor_table.h"
#include "models/model.h"
#include "models/processes/children.h"
#include "world/socket_address.h"
#include "world/world.h"

#include <netinet/tcp.h>
#include <sys/socket.h>

// By key_of: the addresses that the run has bound, and those that it has connected or sent to.
RUN_STATE static struct map bound, called;
RUN_STATE static bool has_sockets;

// A port or a path; 0 for no address.
static uintptr_t key_of(const union address *address) {
    if (is_internet(address)) return address->internet.sin_port;
    if (address->any.sa_family != AF_UNIX) return 0;
    uintptr_t key = 0;
    const char *path = address->local.sun_path;
    for (size_t index = !*path; index < sizeof address->local.sun_path && path[index]; index++)
        key = mix(key, (uint8_t)path[index]);
    return key;
}

static union address address_from(long call, int descriptor) {
    union address address = {.local = {0}};
    socklen_t size = sizeof address;
    world_call(call, (const long[6]){descriptor, (long)&address, (long)&size});
    return address;
}

static void note_address(struct map *map, const union address *address) {
    if (key_of(address)) *map_place(map, key_of(address)) = map;
}

static bool holds(const struct map *map, const union address *address) {
    return key_of(address) && map_find(map, key_of(address));
}

void note_destination(const void *address) { note_address(&called, address); }

static bool is_same_host(const union address *own, const union address *peer) {
    if (own->any.sa_family == AF_INET6)
        return memcmp(&own->internet6.sin6_addr, &peer->internet6.sin6_addr, sizeof(struct in6_addr)) == 0;
    return own->any.sa_family != AF_INET || own->internet.sin_addr.s_addr == peer->internet.sin_addr.s_addr ||
           ntohl(peer->internet.sin_addr.s_addr) >> IN_CLASSA_NSHIFT == IN_LOOPBACKNET;
}

enum reach reach_of_socket(int descriptor) {
    union address own = address_from(SYS_getsockname, descriptor),
                  peer = address_from(SYS_getpeername, descriptor);
    if (has_live_outsiders() || is_forked_child()) return REACH_OUTSIDE;
    bool has_peer = peer.any.sa_family != AF_UNSPEC;
    if (has_peer && !is_same_host(&own, &peer)) return REACH_OUTSIDE;
    if (holds(&called, &own) || holds(&bound, &peer))
        return is_internet(&own) ? REACH_LOOPBACK : REACH_INSIDE;
    if (has_relatives()) return REACH_FAMILY;
    // One that only listens may never be called. Any other has asked somebody, and awaits the answer.
    if (has_peer || holds(&bound, &own)) return has_peer ? REACH_OUTSIDE : REACH_STRANGER;
    for (size_t index = 0; called.entries && index <= called.mask; index++)
        if (called.entries[index].key && !map_find(&bound, called.entries[index].key)) return REACH_OUTSIDE;
    return REACH_LOOPBACK;
}

// Thousands of runs a second would use up the ports, each of which rests for a minute after an orderly close.
static void close_abruptly(int descriptor) {
    struct linger linger = {1, 0};
    if (!runs_by_itself() && reach_of_socket(descriptor) == REACH_LOOPBACK)
        system_call(SYS_setsockopt, descriptor, SOL_SOCKET, SO_LINGER, &linger, sizeof linger);
}

static bool is_socket(int descriptor) {
    const struct description *description = known_description(descriptor);
    return description && description->kind == DESCRIPTOR_SOCKET;
}

void retire_socket(int descriptor) {
    union address own = address_from(SYS_getsockname, descriptor),
                  peer = address_from(SYS_getpeername, descriptor);
    if (!is_internet(&peer) || system_call(SYS_poll, (&(struct pollfd){descriptor, POLLRDHUP, 0}), 1, 0) <= 0)
        return;
    for (int other = 0; other < descriptor_limit(); other++) {
        if (!is_socket(other)) continue;
        union address other_peer = address_from(SYS_getpeername, other),
                      other_own = address_from(SYS_getsockname, other);
        if (key_of(&other_own) == key_of(&peer) && key_of(&other_peer) == key_of(&own)) return;
    }
    close_abruptly(descriptor);
}

void retire_sockets(void) {
    for (int descriptor = 0; has_sockets && descriptor < descriptor_limit(); descriptor++)
        if (is_socket(descriptor)) close_abruptly(descriptor);
}

// Nagle's algorithm holds data back for real time, which does not pass in a run.
static int add_socket(int descriptor) {
    int yes = 1;
    if (descriptor < 0 || !self) return descriptor;
    has_sockets = true;
    if (!runs_by_itself())
        system_call(SYS_setsockopt, descriptor, IPPROTO_TCP, TCP_NODELAY, &yes, sizeof yes);
    return add_descriptor(descriptor, DESCRIPTOR_SOCKET);
}

INTERCEPT(int, socket, int domain, int type, int protocol) {
    end_set_up();
    return add_socket(REAL(socket)(domain, type, protocol));
}

static int note_bound(int result, int descriptor) {
    union address own = address_from(SYS_getsockname, descriptor);
    if (!result) note_address(&bound, &own);
    return result;
}

INTERCEPT(int, bind, int descriptor, const struct sockaddr *address, socklen_t size) {
    PASS_THROUGH(bind, descriptor, (__CONST_SOCKADDR_ARG){address}, size);
    step(OP_CONTROL, description_of(descriptor)->object, HERE);
    if (address && key_of((const union address *)address)) world_note_change();
    int result = REAL(bind)(descriptor, (__CONST_SOCKADDR_ARG){address}, size);
    if (result && errno == EADDRINUSE && !runs_by_itself() && !holds(&bound, (const union address *)address))
        end_run(END_UNSUPPORTED, "bind failed on an address that an earlier run or another process holds");
    return note_bound(result, descriptor);
}

INTERCEPT(int, listen, int descriptor, int backlog) {
    PASS_THROUGH(listen, descriptor, backlog);
    step(OP_CONTROL, description_of(descriptor)->object, HERE);
    return note_bound(REAL(listen)(descriptor, backlog), descriptor);
}

INTERCEPT(int, shutdown, int descriptor, int how) {
    PASS_THROUGH(shutdown, descriptor, how);
    step(OP_CONTROL, description_of(descriptor)->object, HERE);
    release(description_of(descriptor)->object);
    int result = REAL(shutdown)(descriptor, how);
    note_change();
    wake_ready_watchers();
    return result;
}

struct meeting {
    struct descriptor_call call;
    struct sockaddr *address;
    socklen_t size, *found_size;
    int flags;
    bool blocks;
};

static ssize_t attempt_accept(const struct descriptor_call *call, int descriptor, size_t limit) {
    (void)limit;
    const struct meeting *meeting = (const struct meeting *)call;
    return add_socket(
        REAL(accept4)(descriptor, (__SOCKADDR_ARG){meeting->address}, meeting->found_size, meeting->flags));
}

INTERCEPT(int, accept4, int descriptor, struct sockaddr *address, socklen_t *size, int flags) {
    PASS_THROUGH(accept4, descriptor, (__SOCKADDR_ARG){address}, size, flags);
    struct meeting meeting = {
        {descriptor, .code = CALLER, .attempt = attempt_accept}, address, .found_size = size, .flags = flags};
    return (int)call_when_ready(&meeting.call);
}

INTERCEPT(int, accept, int descriptor, struct sockaddr *address, socklen_t *size) {
    return intercepted_accept4(descriptor, address, size, 0);
}

// Calling connect again tells how the connection has fared.
static ssize_t attempt_connect(const struct descriptor_call *call, int descriptor, size_t limit) {
    (void)limit;
    struct meeting *meeting = (struct meeting *)call;
    int result = REAL(connect)(descriptor, (__CONST_SOCKADDR_ARG){meeting->address}, meeting->size);
    if (result && errno == EINPROGRESS && meeting->blocks)
        result = REAL(connect)(descriptor, (__CONST_SOCKADDR_ARG){meeting->address}, meeting->size);
    if (!result || !meeting->blocks) return result;
    // A local socket whose backlog is full always looks ready, so the caller waits for it instead.
    return fail_with(errno == EAGAIN ? EBUSY : errno == EALREADY ? EAGAIN : errno);
}

INTERCEPT(int, connect, int descriptor, const struct sockaddr *address, socklen_t size) {
    PASS_THROUGH(connect, descriptor, (__CONST_SOCKADDR_ARG){address}, size);
    struct meeting meeting = {{descriptor, true, .code = CALLER, .attempt = attempt_connect},
                              .address = (struct sockaddr *)address,
                              .size = size};
    meeting.blocks = is_blocking(descriptor);
    if (address) note_destination(address);
    while (call_when_ready(&meeting.call)) {
        if (errno == EINPROGRESS) {
            release(description_of(descriptor)->object);
            return -1;
        }
        if (errno != EBUSY || fail_with(sleep_for(&(struct timespec){.tv_nsec = 1000000}, NULL, HERE)))
            return -1;
    }
    return 0;
}
