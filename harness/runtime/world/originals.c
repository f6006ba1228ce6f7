// The real files as they were when the command began, whatever has been passed on to them since.
#include "world/world_internal.h"

#include <stdatomic.h>

struct ledger *ledger;
int ledger_file;

struct ledger_entry *find_entry(uint64_t key, bool adds) {
    for (uint64_t probe = key >> 32;; probe++) {
        struct ledger_entry *entry = &ledger->entries[probe % LEDGER_ENTRIES];
        uint64_t found = entry->key;
        if (!found && (!adds || ledger->entry_count > LEDGER_ENTRIES / 4 * 3)) return NULL;
        if (!found && atomic_compare_exchange_strong(&entry->key, &found, key)) ledger->entry_count++;
        if (!found || found == key) return entry;
    }
}

// The kernel lets go of it when its holder dies.
void lock_ledger(bool locks) {
    struct flock lock = {.l_type = locks ? F_WRLCK : F_UNLCK};
    while (system_call(SYS_fcntl, ledger_file, F_SETLKW, &lock) == -EINTR) {
    }
}

static enum file_state state_of(const struct ledger_entry *entry) {
    return entry ? entry->state : FILE_UNTOUCHED;
}

long stat_original(const char *name, struct stat *status) {
    // In this order, since another worker notes a change before it makes it.
    long result = system_call(SYS_lstat, name, status);
    const struct ledger_entry *entry = ledger->files ? find_entry(key_of_name(name), false) : NULL;
    if (state_of(entry) == FILE_MADE) return -ENOENT;
    if (state_of(entry) == FILE_UNTOUCHED) return result;
    status->st_size = (off_t)entry->size;
    status->st_mtim = (struct timespec){entry->modified[0], entry->modified[1]};
    return result;
}

long copy_original(const char *name, long to, uint64_t size) {
    if (!size) return 0;
    lock_ledger(true);
    const struct ledger_entry *entry = find_entry(key_of_name(name), false);
    long from = state_of(entry) == FILE_REPLACED ? -1 : system_call(SYS_open, name, O_RDONLY | O_CLOEXEC);
    long result = state_of(entry) == FILE_REPLACED ? copy_bytes(ledger_file, entry->backup, to, 0, size)
                  : from < 0                       ? from
                                                   : copy_bytes(from, 0, to, 0, size);
    system_call(SYS_close, from);
    lock_ledger(false);
    return result;
}

long replace_file(const char *path, long from, uint64_t offset, uint64_t size) {
    static char other[PATH_SIZE];
    struct stat status = {0};
    system_call(SYS_stat, path, &status);
    format_into(other, sizeof other, "%.*s/" WORLD_PREFIX "%ld", (int)(LIBC(strrchr)(path, '/') - path), path,
                system_call(SYS_getpid));
    long to = system_call(SYS_open, other, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
    if (to < 0) return to;
    long result = copy_bytes(from, offset, to, 0, size);
    system_call(SYS_fchown, to, status.st_uid, status.st_gid);
    system_call(SYS_fchmod, to, status.st_mode & ALLPERMS);
    if (!result) result = system_call(SYS_fsync, to);
    system_call(SYS_close, to);
    if (!result) result = system_call(SYS_rename, other, path);
    if (result) system_call(SYS_unlink, other);
    return result;
}

static void take_back(struct ledger_entry *entry, const char *name) {
    long result = entry->state == FILE_MADE ? system_call(SYS_unlink, name)
                  : entry->state == FILE_APPENDED
                      ? system_call(SYS_truncate, name, entry->size)
                      : replace_file(name, ledger_file, entry->backup, entry->size);
    // One that was made stays hidden: it may be a folder, with more that is passed on.
    if (entry->state == FILE_MADE) return;
    if (result) lock_ledger(false);
    if (result)
        end_run(END_ERROR, "cannot put %s back as it was: %s", name, LIBC(strerrordesc_np)((int)-result));
    struct timespec times[] = {{.tv_nsec = UTIME_OMIT}, {entry->modified[0], entry->modified[1]}};
    system_call(SYS_utimensat, AT_FDCWD, name, times, 0);
    entry->state = FILE_UNTOUCHED;
}

void keep_private(const struct place *place) {
    struct ledger_entry *entry = place->is_foreign ? NULL : find_entry(place->key, true);
    struct written *written = place->node ? find_written(place->key) : NULL;
    if (written && written->hole) fill_hole(written, place);
    if (!entry || entry->is_private) return;
    lock_ledger(true);
    if (entry->state != FILE_UNTOUCHED && !entry->is_private) take_back(entry, place->name);
    entry->is_private = true;
    lock_ledger(false);
}
