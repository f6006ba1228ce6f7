// A lease is a call's right to come back to an object: to its stop source, or to the condition of a predicate
// wait. While the lease is in use, a destroy waits for it to end. That could deadlock while the call runs the
// program's own code, so the lease is then idle, and a destroy revokes it instead.
#ifndef HEDDLE_LEASE_H
#define HEDDLE_LEASE_H

#include <heddle/base.h>

struct heddle_lease {
    struct heddle_lease *next, **place; // guarded by the monitor
    struct heddle_monitor *monitor; // NULL before it begins and once it has ended. Only its call uses this
    uint32_t state;
};

// Inside the monitor.
void heddle_lease_begin(struct heddle_lease *lease, struct heddle_monitor *monitor);
void heddle_leases_revoke(struct heddle_monitor *monitor);

// Inside the monitor: makes it idle, or ends it and returns false if a destroy has begun.
bool heddle_lease_keep(struct heddle_lease *lease);

// Outside the monitor. They do nothing to a lease that has ended. Resuming puts it in use again, and is false
// if it has ended or was revoked. Only one that is in use may be ended.
void heddle_lease_idle(struct heddle_lease *lease);
bool heddle_lease_resume(struct heddle_lease *lease);
void heddle_lease_end(struct heddle_lease *lease);

#endif
