// Named semaphores. Under heddle each run has names of its own, so that runs and workers do not meet one
// another's semaphores.
#include "base/run_state.h"
#include "base/turns.h"
#include "models/processes/children.h"
#include "models/processes/memory_maps.h"

#include <fcntl.h>
#include <limits.h>
#include <semaphore.h>
#include <sys/stat.h>

struct named {
    struct named *next;
    sem_t semaphore;
    mode_t mode;
    char name[NAME_MAX];
};

RUN_STATE static struct named *names;

static const char *without_slashes(const char *name) {
    while (*name == '/') name++;
    return name;
}

static struct named **find(const char *name, uintptr_t place) {
    step(OP_CONTROL, &names, place);
    struct named **link = &names;
    while (*link && strcmp((*link)->name, without_slashes(name)) != 0) link = &(*link)->next;
    return link;
}

static sem_t *refuse(int error) {
    errno = error;
    return SEM_FAILED;
}

static sem_t *reopen(struct named *named) {
    bool is_allowed = (named->mode & (S_IRUSR | S_IWUSR)) == (S_IRUSR | S_IWUSR) || !system_call(SYS_geteuid);
    return is_allowed ? &named->semaphore : refuse(EACCES);
}

static sem_t *create(struct named **link, const char *name, mode_t mode, unsigned count) {
    if (count > SEM_VALUE_MAX) return refuse(EINVAL);
    struct named *named = *link = model_allocate(sizeof *named);
    named->mode = mode;
    memcpy(named->name, name, strlen(name));
    LIBC(sem_init)(&named->semaphore, 0, count);
    add_shared_memory(&named->semaphore, sizeof named->semaphore, false);
    return &named->semaphore;
}

// They lie in the memory of one process, where no other can find them.
static void claim_names(const char *path) {
    uint32_t owner = channel->family.semaphore_owner;
    if (has_relatives() && owner && owner != own_member + 1 && takes_turns(member_at(owner - 1)))
        end_run(END_UNSUPPORTED, "sem_open of %s is not modelled where another process has named semaphores",
                path);
    channel->family.semaphore_owner = own_member + 1;
}

void share_named_semaphores(void) {
    if (names) channel->family.semaphore_owner = own_member + 1;
}

INTERCEPT(sem_t *, sem_open, const char *path, int flags, mode_t mode, unsigned count) {
    if (!self || runs_by_itself()) {
        sem_t *real = LIBC(sem_open)(path, flags, mode, count);
        if (self && real != SEM_FAILED) add_shared_memory(real, sizeof *real, true);
        return real;
    }
    const char *name = without_slashes(path);
    if (!*name || LIBC(strchr)(name, '/')) return refuse(EINVAL);
    if (strlen(name) > NAME_MAX - strlen("sem.")) return refuse(ENAMETOOLONG);
    struct named **link = find(name, HERE);
    if (*link) return (flags & O_CREAT) && (flags & O_EXCL) ? refuse(EEXIST) : reopen(*link);
    claim_names(path);
    if (flags & O_CREAT) return create(link, name, mode, count);
    if (LIBC(sem_open)(path, 0) == SEM_FAILED) return SEM_FAILED;
    end_run(END_UNSUPPORTED, "sem_open of %s, which another process has made, is not modelled", path);
}

INTERCEPT(int, sem_close, sem_t *semaphore) {
    return self && !runs_by_itself() ? 0 : LIBC(sem_close)(semaphore);
}

INTERCEPT(int, sem_unlink, const char *path) {
    if (!self || runs_by_itself()) return LIBC(sem_unlink)(path);
    struct named **link = find(path, HERE);
    if (!*link) return fail_with(ENOENT);
    *link = (*link)->next;
    return 0;
}
