// The system calls that take the name of a file.
#include "world/world_internal.h"

#include "base/call_filter.h"
#include "scheduler/scheduler.h"

#include <linux/openat2.h>
#include <stdio.h>
#include <unistd.h>

#ifndef SYS_fchmodat2
#define SYS_fchmodat2 452
#endif

enum effect {
    LOOKS = 1,
    STATS,
    READS_LINK,
    OPENS,
    CREATES,
    CHANGES,
    RESIZES,
    REMOVES,
    MOVES,
    LINKS,
    NEEDS_REAL_FILES
};

// Arguments are numbered from 1 here, and 0 is none. A folder's descriptor comes just before its path.
struct call {
    uint8_t effect, path;
    bool has_folder, follows;
    uint8_t flags;  // with AT_SYMLINK_NOFOLLOW and its kin
    uint8_t result; // or the second path
};

// clang-format off
#define PLAIN(effect, path, follows, ...) {effect, path, false, follows, __VA_ARGS__}
#define AT(effect, path, follows, ...) {effect, path, true, follows, __VA_ARGS__}
static const struct call calls[] = {
    [SYS_open] = PLAIN(OPENS, 1, true, 0, 0), [SYS_creat] = PLAIN(OPENS, 1, true, 0, 0),
    [SYS_openat] = AT(OPENS, 2, true, 0, 0), [SYS_openat2] = AT(OPENS, 2, true, 0, 0),
    [SYS_stat] = PLAIN(STATS, 1, true, 0, 2), [SYS_lstat] = PLAIN(STATS, 1, false, 0, 2),
    [SYS_newfstatat] = AT(STATS, 2, true, 4, 3), [SYS_statx] = AT(STATS, 2, true, 3, 5),
    [SYS_readlink] = PLAIN(READS_LINK, 1, false, 0, 2), [SYS_readlinkat] = AT(READS_LINK, 2, false, 0, 3),
    [SYS_access] = PLAIN(LOOKS, 1, true, 0, 0), [SYS_faccessat] = AT(LOOKS, 2, true, 0, 0),
    [SYS_faccessat2] = AT(LOOKS, 2, true, 4, 0), [SYS_statfs] = PLAIN(LOOKS, 1, true, 0, 0),
    [SYS_getxattr] = PLAIN(LOOKS, 1, true, 0, 0), [SYS_lgetxattr] = PLAIN(LOOKS, 1, false, 0, 0),
    [SYS_listxattr] = PLAIN(LOOKS, 1, true, 0, 0), [SYS_llistxattr] = PLAIN(LOOKS, 1, false, 0, 0),
    [SYS_chdir] = PLAIN(LOOKS, 1, true, 0, 0),
    [SYS_mkdir] = PLAIN(CREATES, 1, false, 0, 0), [SYS_mkdirat] = AT(CREATES, 2, false, 0, 0),
    [SYS_mknod] = PLAIN(CREATES, 1, false, 0, 0), [SYS_mknodat] = AT(CREATES, 2, false, 0, 0),
    [SYS_symlink] = PLAIN(CREATES, 2, false, 0, 0), [SYS_symlinkat] = AT(CREATES, 3, false, 0, 0),
    [SYS_chmod] = PLAIN(CHANGES, 1, true, 0, 0), [SYS_fchmodat] = AT(CHANGES, 2, true, 0, 0),
    [SYS_fchmodat2] = AT(CHANGES, 2, true, 4, 0), [SYS_chown] = PLAIN(CHANGES, 1, true, 0, 0),
    [SYS_lchown] = PLAIN(CHANGES, 1, false, 0, 0), [SYS_fchownat] = AT(CHANGES, 2, true, 5, 0),
    [SYS_setxattr] = PLAIN(CHANGES, 1, true, 0, 0), [SYS_lsetxattr] = PLAIN(CHANGES, 1, false, 0, 0),
    [SYS_removexattr] = PLAIN(CHANGES, 1, true, 0, 0), [SYS_lremovexattr] = PLAIN(CHANGES, 1, false, 0, 0),
    [SYS_truncate] = PLAIN(RESIZES, 1, true, 0, 0), [SYS_utime] = PLAIN(CHANGES, 1, true, 0, 0),
    [SYS_utimes] = PLAIN(CHANGES, 1, true, 0, 0), [SYS_utimensat] = AT(CHANGES, 2, true, 4, 0),
    [SYS_unlink] = PLAIN(REMOVES, 1, false, 0, 0), [SYS_unlinkat] = AT(REMOVES, 2, false, 0, 0),
    [SYS_rmdir] = PLAIN(REMOVES, 1, false, 0, 0),
    [SYS_rename] = PLAIN(MOVES, 1, false, 0, 2), [SYS_renameat] = AT(MOVES, 2, false, 0, 4),
    [SYS_renameat2] = AT(MOVES, 2, false, 0, 4),
    [SYS_link] = PLAIN(LINKS, 1, false, 0, 2), [SYS_linkat] = AT(LINKS, 2, false, 5, 4),
    [SYS_inotify_add_watch] = {.effect = NEEDS_REAL_FILES}, [SYS_chroot] = {.effect = NEEDS_REAL_FILES}, [SYS_mount] = {.effect = NEEDS_REAL_FILES},
};
// clang-format on

static struct place first, second;

void add_name_calls_to_filter(void) {
    for (uint32_t number = 0; number < COUNT_OF(calls); number++)
        if (calls[number].effect) filter_add_call(number);
}

bool is_name_call(long number) { return (size_t)number < COUNT_OF(calls) && calls[number].effect; }

long may_change_folder_of(const struct place *place) {
    static char folder[PATH_SIZE];
    format_into(folder, sizeof folder, "%.*s/", (int)(LIBC(strrchr)(place->name, '/') - place->name),
                place->name);
    return system_call(SYS_faccessat, AT_FDCWD, folder, W_OK | X_OK);
}

static bool is_real(const struct place *place) { return !place->node && !place->is_foreign; }

// Nothing of the user's would be lost if a result took this name.
static bool is_free_for_result(const struct place *place) {
    struct stat status;
    return is_real(place) && (stat_original(place->name, &status) == -ENOENT ||
                              (S_ISREG(status.st_mode) && has_output_mark(place->real)));
}

static long take_new_name(struct place *place) {
    if (!is_real(place)) return 0;
    long result = stat_original(place->name, &(struct stat){0}) == 0 ? -EEXIST : may_change_folder_of(place);
    if (!result) add_node(place);
    return result;
}

long prepare_to_create(struct place *place) {
    keep_private(place);
    return take_new_name(place);
}

// A run that makes a folder for its results finds it there from an earlier command.
static bool is_made_again(void) {
    if (!is_real(&first) || first.is_hidden || find_written(first.key) || !has_output_mark(first.real))
        return false;
    note_written(&first, -1, WRITING_APPENDS);
    return true;
}

static long create(long number, const long arguments[6]) {
    if ((number == SYS_mkdir || number == SYS_mkdirat) && is_made_again()) return 0;
    long result = prepare_to_create(&first);
    restore_slash(&first);
    if (!result) result = system_call_with(number, arguments);
    if (!result && first.node) stamp(first.real);
    return result;
}

long prepare_to_change(struct place *place) {
    struct stat status;
    if (!is_real(place)) return 0;
    keep_private(place);
    long result = stat_original(place->name, &status);
    if (result) return result;
    uid_t user = (uid_t)system_call(SYS_geteuid);
    if (user && user != status.st_uid && system_call(SYS_faccessat, AT_FDCWD, place->real, W_OK))
        return -EPERM;
    if (!S_ISREG(status.st_mode) && !S_ISLNK(status.st_mode)) return IS_LEFT_ALONE;
    copy_up(place, COPIES_ALL);
    return 0;
}

static long change(struct call call, long number, const long arguments[6]) {
    if (call.effect == RESIZES) keep_private(&first);
    long result = prepare_to_change(&first);
    if (result == IS_LEFT_ALONE && call.effect != RESIZES) return 0;
    if (result < 0) return result;
    result = system_call_with(number, arguments);
    if (!result && first.node) stamp(first.real);
    return result;
}

// The call is then made on a stand-in, so that the kernel has its say about files and folders.
static long prepare_to_remove(struct place *place, bool may_be_absent) {
    static char path[PATH_SIZE];
    struct stat status;
    if (!is_free_for_result(place)) keep_private(place);
    if (!is_real(place)) return 0;
    long result = stat_original(place->name, &status);
    if (result == -ENOENT && may_be_absent) return take_new_name(place);
    if (!result) result = may_change_folder_of(place);
    if (result) return result;
    bool is_full = S_ISDIR(status.st_mode) && !looks_empty(place);
    copy_up(place, COPIES_A_STAND_IN);
    format_into(path, sizeof path, "%s/something", place->real);
    if (is_full) system_call(SYS_chmod, place->real, 0700);
    return is_full ? must(system_call(SYS_mkdir, path, 0700), place->name) : 0;
}

static long call_on_stand_in(struct place *place, bool was_real, long number, const long arguments[6]) {
    long result = system_call_with(number, arguments);
    if (result && was_real) {
        path_of_node(place->real, place->key);
        remove_private(place->real);
        drop_last_node();
    }
    return result;
}

static long remove_name(long number, const long arguments[6]) {
    bool was_real = is_real(&first);
    long result = prepare_to_remove(&first, false);
    return result ? result : call_on_stand_in(&first, was_real, number, arguments);
}

static long prepare_source(struct place *place, bool is_moved) {
    struct stat status;
    keep_private(place);
    keep_private_below(place->name);
    if (!is_real(place)) return place->is_foreign ? 0 : system_call(SYS_lstat, place->real, &status);
    long result = stat_original(place->name, &status);
    if (!result && is_moved) result = may_change_folder_of(place);
    // No link to a folder can be made.
    if (!result && (is_moved || !S_ISDIR(status.st_mode))) copy_up(place, COPIES_ALL);
    return result;
}

static long move_or_link(struct call call, long number, long arguments[6]) {
    int folder = call.has_folder ? (int)arguments[call.result - 2] : AT_FDCWD;
    const char *path = (const char *)arguments[call.result - 1];
    long result = !path ? -EFAULT : call.effect == MOVES ? find_place(&second, folder, path, false) : 0;
    if (!result) result = prepare_source(&first, call.effect == MOVES);
    // It may lie in what has just been copied.
    if (!result) result = find_place(&second, folder, path, false);
    if (result) return result;
    if (call.effect == MOVES && lies_below(first.name, second.name)) return -ENOTEMPTY;
    bool was_real = is_real(&second), exchanges = number == SYS_renameat2 && arguments[4] & RENAME_EXCHANGE;
    bool is_result = call.effect == MOVES && !exchanges && is_free_for_result(&second);
    if (is_result && !find_written(first.key)) keep_private(&second);
    result = call.effect == LINKS ? prepare_to_create(&second)
             : exchanges          ? prepare_source(&second, true)
                                  : prepare_to_remove(&second, true);
    arguments[call.result - 1] = (long)second.real;
    if (result) return result;
    if (call.effect == LINKS && is_real(&first)) arguments[call.path - 1] = (long)world_settings->folder;
    restore_slash(&first);
    restore_slash(&second);
    result = call_on_stand_in(&second, was_real && !exchanges, number, arguments);
    if (!result && is_result) note_new_result(&second, -1);
    return result;
}

static long read_link(long number, const long arguments[6], char *text, size_t room) {
    static char whole[PATH_SIZE];
    long size = first.is_foreign ? system_call(SYS_readlink, first.real, whole, sizeof whole - 1) : -1;
    whole[GREATER(size, 0L)] = '\0';
    if (!translate_back(whole)) return system_call_with(number, arguments);
    size_t length = strnlen(whole, room);
    memcpy(text, whole, length);
    return (long)length;
}

static long look(struct call call, long number, const long arguments[6]) {
    keep_private(&first);
    if (first.is_hidden) return -ENOENT;
    if (call.effect == READS_LINK)
        return read_link(number, arguments, (char *)arguments[call.result - 1],
                         (size_t)arguments[call.result]);
    long result = system_call_with(number, arguments);
    if (!result && call.effect == STATS &&
        correct_status(number, (void *)arguments[call.result - 1], first.node))
        stamp(first.real);
    return result;
}

static long open_as(long number, int folder, const char *path, const long rest[2]) {
    if (number == SYS_creat) return open_file(folder, path, O_WRONLY | O_CREAT | O_TRUNC, (mode_t)rest[0]);
    const struct open_how *how = (const struct open_how *)rest[0];
    return number != SYS_openat2 ? open_file(folder, path, (int)rest[0], (mode_t)rest[1])
           : how                 ? open_file(folder, path, (int)how->flags, (mode_t)how->mode)
                                 : -EFAULT;
}

// It names the descriptor itself.
static long call_with_no_path(struct call call, long number, long arguments[6]) {
    if (call.effect == STATS) return stat_descriptor(number, arguments, (void *)arguments[call.result - 1]);
    if (call.effect == CHANGES) return change_descriptor(number, arguments);
    first.is_foreign = true;
    return call.effect == LINKS ? move_or_link(call, number, arguments) : system_call_with(number, arguments);
}

long name_call(long number, long arguments[6]) {
    struct call call = calls[number];
    if (call.effect == NEEDS_REAL_FILES) world_require_real_files();
    const char *path = (const char *)arguments[call.path - 1];
    int folder = call.has_folder ? (int)arguments[call.path - 2] : AT_FDCWD;
    long flags = call.flags ? arguments[call.flags - 1] : 0;
    if (call.effect > OPENS) end_set_up();
    if (call.has_folder &&
        (path ? !*path && (flags & AT_EMPTY_PATH || call.effect == READS_LINK) : call.flags))
        return call_with_no_path(call, number, arguments);
    if (!path) return -EFAULT;
    if (call.effect == OPENS) return open_as(number, folder, path, arguments + call.path);
    bool follows = call.follows ? !(flags & AT_SYMLINK_NOFOLLOW) : flags & AT_SYMLINK_FOLLOW;
    long result = find_place(&first, folder, path, follows);
    if (result) return result;
    arguments[call.path - 1] = (long)first.real;
    switch (call.effect) {
    case CREATES: return create(number, arguments);
    case CHANGES:
    case RESIZES: return change(call, number, arguments);
    case REMOVES: return remove_name(number, arguments);
    case MOVES:
    case LINKS: return move_or_link(call, number, arguments);
    default: return look(call, number, arguments);
    }
}
