// The address of a socket, in each of the families that heddle looks into.
#ifndef HEDDLE_WORLD_SOCKET_ADDRESS_H
#define HEDDLE_WORLD_SOCKET_ADDRESS_H

#include "base/common.h"

#include <netinet/in.h>
#include <sys/un.h>

union address {
    struct sockaddr any;
    struct sockaddr_in internet; // an IPv6 port lies at the same place
    struct sockaddr_in6 internet6;
    struct sockaddr_un local;
};

HOT bool is_internet(const union address *address) {
    return address->any.sa_family == AF_INET || address->any.sa_family == AF_INET6;
}

#endif
