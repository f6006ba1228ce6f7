// The ports and names that a run binds. The kernel is given others, which no other run can be using.
#include "world/world_internal.h"

#include "base/call_filter.h"

// Room for any address.
struct any_address {
    union {
        union address known;
        struct sockaddr_storage storage;
    };
    socklen_t size;
};

static struct place place;

// A call is trapped only if its `argument`, counted from 1, is not 0, since otherwise it has no address. One
// with no such argument is always trapped.
static const struct {
    uint32_t number, argument;
} calls[] = {{SYS_bind, 0},    {SYS_connect, 0}, {SYS_getsockname, 0}, {SYS_getpeername, 0},
             {SYS_sendmsg, 0}, {SYS_recvmsg, 0}, {SYS_sendmmsg, 0},    {SYS_recvmmsg, 0},
             {SYS_accept, 2},  {SYS_accept4, 2}, {SYS_sendto, 6},      {SYS_recvfrom, 5}};

void add_socket_calls_to_filter(void) {
    for (size_t index = 0; index < COUNT_OF(calls); index++) {
        if (calls[index].argument)
            filter_add_call_if(calls[index].number, calls[index].argument - 1, true, UINT32_MAX);
        else
            filter_add_call(calls[index].number);
    }
}

bool is_socket_call(long number) {
    for (size_t index = 0; index < COUNT_OF(calls); index++)
        if (calls[index].number == number) return true;
    return false;
}

static struct any_address read_address(const void *from, size_t size) {
    struct any_address address = {.storage = {0}, .size = (socklen_t)size};
    if (from) memcpy(&address.storage, from, LESSER(size, sizeof address.storage - 1));
    return address;
}

static struct any_address address_of(long call, long descriptor) {
    struct any_address address = {.storage = {0}, .size = sizeof address.storage};
    system_call(call, descriptor, &address.storage, &address.size);
    return address;
}

static bool has_port(const union address *address) {
    return is_internet(address) && address->internet.sin_port;
}

static bool has_name(const struct any_address *address) {
    return address->known.any.sa_family == AF_UNIX &&
           address->size > offsetof(struct sockaddr_un, sun_path) &&
           address->size <= sizeof(struct sockaddr_un);
}

static bool is_alike(const struct any_address *address, const union address *other, socklen_t size) {
    if (has_port(&address->known))
        return has_port(other) && address->known.internet.sin_port == other->internet.sin_port;
    return has_name(address) && address->size == size && memcmp(&address->known, other, size) == 0;
}

// From the address that the program gave to the real one, or back. Returns whether it has an alias.
static bool translate(struct any_address *address, bool to_real) {
    for (const struct alias *alias = world->aliases + world->alias_count; alias-- > world->aliases;) {
        if (!is_alike(address, to_real ? &alias->given : &alias->real,
                      to_real ? alias->given_size : alias->real_size))
            continue;
        const union address *other = to_real ? &alias->real : &alias->given;
        if (has_port(other))
            address->known.internet.sin_port = other->internet.sin_port;
        else
            *address = read_address(other, to_real ? alias->real_size : alias->given_size);
        return true;
    }
    return false;
}

static void add_alias(const struct any_address *given, const struct any_address *real) {
    use_world();
    if (world->alias_count == MAX_ALIASES)
        end_run(END_LIMIT, "a run bound more than %d addresses", MAX_ALIASES);
    world->aliases[world->alias_count++] = (struct alias){given->known, real->known, given->size, real->size};
}

// Makes the address name `place`. A path that is too long for a socket goes through a descriptor of its
// folder. Returns that descriptor, or -1.
static long name_place(struct any_address *address) {
    char *path = address->known.local.sun_path, *last = LIBC(strrchr)(place.real, '/');
    long folder = -1;
    format_into(path, sizeof address->known.local.sun_path, "%s", place.real);
    if (strlen(place.real) >= sizeof address->known.local.sun_path) {
        *last = '\0';
        folder = system_call(SYS_open, place.real, O_PATH | O_CLOEXEC);
        *last = '/';
        format_into(path, sizeof address->known.local.sun_path, "/proc/self/fd/%ld%s", folder, last);
    }
    address->size = (socklen_t)(offsetof(struct sockaddr_un, sun_path) + strlen(path) + 1);
    return folder;
}

static bool has_path(const struct any_address *address) {
    return has_name(address) && *address->known.local.sun_path;
}

static long bind_path(long descriptor, struct any_address given) {
    struct any_address real = given;
    long result = find_place(&place, AT_FDCWD, given.known.local.sun_path, false);
    if (!result) result = prepare_to_create(&place);
    if (result) return result == -EEXIST ? -EADDRINUSE : result;
    long folder = name_place(&real);
    result = system_call(SYS_bind, descriptor, &real.known, real.size);
    system_call(SYS_close, folder);
    given.size =
        (socklen_t)LESSER(offsetof(struct sockaddr_un, sun_path) + strlen(given.known.local.sun_path) + 1,
                          sizeof given.known.local);
    if (!result) add_alias(&given, &real);
    return result;
}

// A datagram socket can be pointed at a port before anybody has it.
static void follow_port(const struct any_address *given, const struct any_address *real, long newest) {
    for (long descriptor = 0; descriptor < GREATER(newest, (long)opened_limit()) + 16; descriptor++) {
        struct any_address peer = address_of(SYS_getpeername, descriptor);
        int type = 0;
        socklen_t size = sizeof type;
        if (!is_alike(&peer, &given->known, given->size)) continue;
        system_call(SYS_getsockopt, descriptor, SOL_SOCKET, SO_TYPE, &type, &size);
        peer.known.internet.sin_port = real->known.internet.sin_port;
        if (type == SOCK_DGRAM) system_call(SYS_connect, descriptor, &peer.known, peer.size);
    }
}

static bool is_in_use(in_port_t port) {
    for (uint32_t index = 0; index < world->alias_count; index++)
        if (has_port(&world->aliases[index].real) && world->aliases[index].real.internet.sin_port == port)
            return true;
    return false;
}

// The worker's own ports take turns, as one may rest for a minute after it was closed.
static long bind_port(long descriptor, const struct any_address *given) {
    struct any_address real = *given;
    long result = -EADDRINUSE;
    for (uint32_t tries = world_settings->first_port ? 0 : PORTS_PER_WORKER;
         result == -EADDRINUSE && tries <= PORTS_PER_WORKER; tries++) {
        uint16_t port = (uint16_t)(world_settings->first_port + world->next_port++ % PORTS_PER_WORKER);
        real.known.internet.sin_port = tries < PORTS_PER_WORKER ? htons(port) : 0;
        if (!is_in_use(real.known.internet.sin_port))
            result = system_call(SYS_bind, descriptor, &real.known, real.size);
    }
    if (result) return result;
    real = address_of(SYS_getsockname, descriptor);
    add_alias(given, &real);
    follow_port(given, &real, descriptor);
    return 0;
}

static long bind_address(long descriptor, const void *pointer, size_t size) {
    enum { FIRST_PUBLIC_PORT = 1024 };
    struct any_address given = read_address(pointer, size), real = given;
    if (has_path(&given)) return bind_path(descriptor, given);
    if (translate(&real, true)) return system_call(SYS_bind, descriptor, &real.known, real.size);
    if (has_port(&given.known) &&
        (ntohs(given.known.internet.sin_port) >= FIRST_PUBLIC_PORT || !system_call(SYS_geteuid)))
        return bind_port(descriptor, &given);
    if (!has_name(&given)) return system_call(SYS_bind, descriptor, pointer, size);
    char *name = real.known.local.sun_path + 1;
    format_into(name, sizeof real.known.local.sun_path - 1, "%016lx",
                digest_memory(key_of_name(world_settings->folder), range_at(&given.known, size)));
    real.size = (socklen_t)(offsetof(struct sockaddr_un, sun_path) + 1 + strlen(name));
    add_alias(&given, &real);
    return system_call(SYS_bind, descriptor, &real.known, real.size);
}

// Makes the call with the real address in place of the one that `pointer` and `size` give.
static long call_towards(long number, const long arguments[6], void **pointer, socklen_t *size) {
    struct any_address address = read_address(*pointer, *size);
    long folder = -1;
    if (has_path(&address)) {
        long result = find_place(&place, AT_FDCWD, address.known.local.sun_path, true);
        if (result || place.is_hidden) return result ? result : -ENOENT;
        if (!place.node) return system_call_with(number, arguments);
        folder = name_place(&address);
    } else if (!translate(&address, true)) {
        return system_call_with(number, arguments);
    }
    *pointer = &address.known;
    *size = address.size;
    long result = system_call_with(number, arguments);
    *pointer = NULL;
    system_call(SYS_close, folder);
    return result;
}

// Likewise for a call that gives an address.
static long call_from(long number, const long arguments[6], void **pointer, socklen_t *size) {
    void *wanted = *pointer;
    if (!wanted || !size) return system_call_with(number, arguments);
    struct any_address address = {.storage = {0}};
    socklen_t room = *size;
    *pointer = &address.storage;
    *size = sizeof address.storage;
    long result = system_call_with(number, arguments);
    *pointer = wanted;
    address.size = result < 0 ? room : *size;
    // A port that the kernel chose is the program's to name from now on.
    if (result >= 0 && !translate(&address, false) && number == SYS_getsockname && has_port(&address.known) &&
        world->alias_count < MAX_ALIASES / 2)
        add_alias(&address, &address);
    if (result >= 0) memcpy(wanted, &address.storage, LESSER(room, address.size));
    *size = address.size;
    return result;
}

static long send_message(long descriptor, const struct msghdr *given, long flags) {
    struct msghdr message = *given;
    return call_towards(SYS_sendmsg, (const long[6]){descriptor, (long)&message, flags}, &message.msg_name,
                        &message.msg_namelen);
}

static long send_messages(long descriptor, struct mmsghdr *messages, long count, long flags) {
    for (long sent = 0; sent < count; sent++) {
        long size = send_message(descriptor, &messages[sent].msg_hdr, flags);
        if (size < 0) return sent ? sent : size;
        messages[sent].msg_len = (unsigned)size;
    }
    return count;
}

static long receive_messages(const long arguments[6]) {
    long count = system_call_with(SYS_recvmmsg, arguments);
    for (struct mmsghdr *message = (void *)arguments[1]; message < (struct mmsghdr *)arguments[1] + count;
         message++) {
        union address *address = message->msg_hdr.msg_name;
        struct any_address known =
            read_address(address, LESSER(message->msg_hdr.msg_namelen, sizeof address->internet));
        if (has_port(&known.known) && translate(&known, false))
            address->internet.sin_port = known.known.internet.sin_port;
    }
    return count;
}

long socket_call(long number, long arguments[6]) {
    struct msghdr *message = (struct msghdr *)arguments[1];
    size_t at = number == SYS_sendto || number == SYS_recvfrom ? 4 : 1;
    void **pointer = (void **)&arguments[at];
    if (!*pointer) return system_call_with(number, arguments);
    switch (number) {
    case SYS_bind: return bind_address(arguments[0], *pointer, (socklen_t)arguments[2]);
    case SYS_connect:
    case SYS_sendto: return call_towards(number, arguments, pointer, (socklen_t *)&arguments[at + 1]);
    case SYS_sendmsg: return send_message(arguments[0], message, arguments[2]);
    case SYS_sendmmsg: return send_messages(arguments[0], *pointer, (unsigned)arguments[2], arguments[3]);
    case SYS_recvmsg: return call_from(number, arguments, &message->msg_name, &message->msg_namelen);
    case SYS_recvmmsg: return receive_messages(arguments);
    default: return call_from(number, arguments, pointer, (socklen_t *)arguments[at + 1]);
    }
}
