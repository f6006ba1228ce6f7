// The table of what each descriptor is.
#include "models/descriptors/descriptor_table.h"

#include "base/run_state.h"
#include "base/turns.h"
#include "carrier/carrier.h"
#include "memory/accesses.h"
#include "memory/race_search.h"
#include "models/descriptors/file_calls.h"
#include "models/model.h"
#include "models/processes/children.h"
#include "models/signals/signals.h"
#include "models/threads/posix_thread.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

enum { MAX_DESCRIPTORS = 1 << 20, MAX_NESTING = 5 };

RUN_STATE static struct entry {
    struct description *description;
    bool was_opened_by_run;
} * table;
RUN_STATE static size_t limit, capacity;

// Steps on any two sockets conflict, as do those on any two files.
static const char network;
// For the steps of linger_in_call, which are made only once a thread has closed what another uses.
static const char closings;

static void close_leftovers(void) {
    for (size_t descriptor = 0; descriptor < limit; descriptor++)
        if (table[descriptor].was_opened_by_run && !descriptor_predates_run((int)descriptor))
            system_call(SYS_close, descriptor);
}

int descriptor_limit(void) { return (int)limit; }

struct description *known_description(int descriptor) {
    return (size_t)descriptor < limit ? table[descriptor].description : NULL;
}

bool has_open_descriptors(void) {
    for (size_t descriptor = 0; descriptor < limit; descriptor++)
        if (table[descriptor].description) return true;
    return false;
}

bool has_descriptor_of_kind(enum descriptor_kind kind) {
    for (size_t descriptor = 0; descriptor < limit; descriptor++)
        if (table[descriptor].description && table[descriptor].description->kind == kind) return true;
    return false;
}

void drop_descriptor(int descriptor) {
    struct description *description = known_description(descriptor);
    if (!description) return;
    // A step on the number has the files for its object from now on.
    touch(&all_files, true);
    table[descriptor] = (struct entry){0};
    if (--description->references == 0 && description->kind == DESCRIPTOR_TIMER)
        clear_timer(&description->timer);
}

static int enter(int descriptor, struct description *description, bool was_opened_by_run) {
    description->references++;
    drop_descriptor(descriptor);
    UNDO_AFTER_RUN(close_leftovers);
    table = model_grow(table, (size_t)descriptor, &capacity, sizeof *table);
    limit = GREATER(limit, (size_t)descriptor + 1);
    table[descriptor] = (struct entry){description, was_opened_by_run};
    return descriptor;
}

static struct description *describe(enum descriptor_kind kind) {
    struct description *description = model_allocate(sizeof *description);
    description->kind = kind;
    description->children_before = children_started();
    description->object = kind == DESCRIPTOR_SOCKET    ? (const void *)&network
                          : kind <= DESCRIPTOR_FOREIGN ? (const void *)&all_files
                                                       : description;
    if (kind >= DESCRIPTOR_FOREIGN) catch_broken_pipes();
    return description;
}

int add_descriptor(int descriptor, enum descriptor_kind kind) {
    if (descriptor < 0 || !self) return descriptor;
    touch(&all_files, true);
    enter(descriptor, describe(kind), true);
    if (descriptor >= descriptor_ceiling() / 2) end_set_up();
    return descriptor;
}

int add_copy(int original, int copy) {
    return copy < 0 || copy == original ? copy : enter(copy, description_of(original), true);
}

int hold_descriptor(int original) {
    enum { OUT_OF_THE_WAY = 512 };
    long copy = system_call(SYS_fcntl, original, F_DUPFD_CLOEXEC, OUT_OF_THE_WAY);
    return copy < 0 ? original : add_copy(original, (int)copy);
}

void let_go_of_descriptor(const struct held_descriptor *descriptor) {
    if (*descriptor->held == descriptor->original) return;
    int error = errno;
    drop_descriptor(*descriptor->held);
    REAL(close)(*descriptor->held);
    if (is_looking_outside()) wake_ready_watchers();
    errno = error;
}

void linger_in_call(int *descriptor, uintptr_t code) {
    struct description *description = known_description(*descriptor);
    if (description) description->last_user = self;
    posix_self()->lingers_on = *descriptor + 1;
    offer_call_as_step(&closings, code);
    if (description && posix_self()->lingers_on != *descriptor + 1) touch(description->object, true);
    *descriptor = posix_self()->lingers_on - 1;
    posix_self()->lingers_on = 0;
}

void hand_copy_to_lingerers(int descriptor) {
    const struct thread *user = description_of(descriptor)->last_user;
    if (user && user != self && !posix_threads[user->slot].is_gone) make_steps_for((uintptr_t)&closings);
    touch(&closings, true);
    for (struct posix_thread *thread = posix_threads; thread < posix_threads + run->slot_count; thread++)
        if (thread->lingers_on == descriptor + 1) thread->lingers_on = hold_descriptor(descriptor) + 1;
}

struct description *description_of(int descriptor) {
    static struct description plain = {.kind = DESCRIPTOR_FILE, .object = &all_files};
    struct description *description = known_description(descriptor);
    if (description) return description;
    // heddle gives the program a file to read, and takes all that it writes.
    if (descriptor <= STDERR_FILENO && !runs_by_itself() && !own_member) return &plain;
    struct stat status = {0};
    if (descriptor >= MAX_DESCRIPTORS || system_call(SYS_fstat, descriptor, &status) < 0) return &plain;
    bool is_file = S_ISREG(status.st_mode) || S_ISDIR(status.st_mode) || S_ISBLK(status.st_mode);
    // /dev/null, /dev/zero and their kin have the major number 1.
    if (S_ISCHR(status.st_mode) && status.st_rdev >> 8 == 1) is_file = true;
    // The C library may close it unseen, so only a kind that is safe for any descriptor is remembered.
    if (is_file) return &plain;
    enter(descriptor, describe(DESCRIPTOR_FOREIGN), false);
    return known_description(descriptor);
}

struct description *description_of_kind(int descriptor, enum descriptor_kind kind) {
    struct description *description = description_of(descriptor);
    if (description->kind == kind) return description;
    errno = system_call(SYS_fcntl, descriptor, F_GETFD) < 0 ? EBADF : EINVAL;
    return NULL;
}

bool is_blocking(int descriptor) { return !(system_call(SYS_fcntl, descriptor, F_GETFL) & O_NONBLOCK); }

static enum reach reach_of_relatives_pipe(void) {
    if (has_live_outsiders() || is_forked_child()) return REACH_OUTSIDE;
    // An outsider that has ended may have left children of its own.
    return channel->family.has_had_outsiders ? REACH_STRANGER : REACH_FAMILY;
}

static enum reach nested_reach(int descriptor, int nesting) {
    const struct description *description = description_of(descriptor);
    enum reach reach = REACH_INSIDE;
    // In a program that the run has started, inherited descriptors come from the run too.
    if (description->kind == DESCRIPTOR_FOREIGN)
        return member_at(own_member)->image && own_member ? reach_of_relatives_pipe() : REACH_OUTSIDE;
    if (description->kind == DESCRIPTOR_SOCKET) return reach_of_socket(descriptor);
    if (description->kind == DESCRIPTOR_PIPE && description->children_before < children_started())
        return reach_of_relatives_pipe();
    if (description->kind != DESCRIPTOR_EPOLL || nesting == MAX_NESTING) return reach;
    for (const struct interest *interest = description->interests; interest; interest = interest->next) {
        enum reach next = nested_reach(interest->descriptor, nesting + 1);
        reach = GREATER(reach, next);
    }
    return reach;
}

enum reach reach_of(int descriptor) { return nested_reach(descriptor, 0); }

static void look_nested(int descriptor, int nesting) {
    struct description *description = known_description(descriptor);
    if (!description) return;
    touch(description->object, false);
    if (description->kind == DESCRIPTOR_TIMER) expire_timers();
    if (description->kind == DESCRIPTOR_SIGNALS) {
        description->signals.reader = self;
        review_signal_descriptors();
    }
    if (description->kind != DESCRIPTOR_EPOLL || nesting == MAX_NESTING) return;
    for (const struct interest *interest = description->interests; interest; interest = interest->next)
        look_nested(interest->descriptor, nesting + 1);
}

void look_at_descriptor(int descriptor) { look_nested(descriptor, 0); }
