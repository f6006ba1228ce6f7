// open and its kin.
#include "world/world_internal.h"

#include "carrier/carrier.h"
#include "scheduler/scheduler.h"

#include <unistd.h>

static struct place place;
static int limit = STDERR_FILENO + 1;

int opened_limit(void) { return limit; }

static long note_descriptor(long descriptor) {
    if (descriptor < 0) return descriptor;
    limit = GREATER(limit, (int)descriptor + 1);
    if (!run->is_setting_up) expect_unseen_descriptor((int)descriptor);
    world_after_close((int)descriptor);
    rewind_listing((int)descriptor);
    return descriptor;
}

// A file with no name has only to lie somewhere that is the run's own.
static long open_unnamed(int flags, mode_t mode) {
    if (place.node) return system_call(SYS_open, place.real, flags, mode);
    long result = place.is_hidden ? -ENOENT : system_call(SYS_faccessat, AT_FDCWD, place.real, W_OK | X_OK);
    if (result) return result;
    need_folder();
    return system_call(SYS_open, world_settings->folder, flags, mode);
}

static enum writing writing_of(int flags) {
    return flags & O_TRUNC ? WRITING_REPLACES : flags & O_APPEND ? WRITING_APPENDS : WRITING_PATCHES;
}

// Takes over a real name. Returns the size of the hole that is left in the copy, or an error.
static long take_over(const struct stat *status, int flags, bool is_output) {
    if (!status) {
        long result = flags & O_CREAT ? may_change_folder_of(&place) : -ENOENT;
        if (!result) add_node(&place);
        return result;
    }
    long result = system_call(SYS_faccessat, AT_FDCWD, place.real,
                              (flags & O_ACCMODE) == O_WRONLY ? W_OK : R_OK | W_OK);
    if (result) return result;
    enum copying copying = flags & O_TRUNC                 ? COPIES_NOTHING
                           : is_output && flags & O_APPEND ? COPIES_SIZE
                                                           : COPIES_ALL;
    copy_up(&place, copying);
    return copying == COPIES_SIZE ? status->st_size : 0;
}

static long open_to_change(int flags, mode_t mode) {
    bool wants_new = flags & O_CREAT && flags & O_EXCL;
    bool is_output = (flags & O_ACCMODE) == O_WRONLY || (wants_new && are_names_unique());
    bool is_new = !place.node;
    struct stat status;
    bool exists = is_new && stat_original(place.name, &status) == 0;
    if (exists && wants_new && S_ISREG(status.st_mode) && has_output_mark(place.real)) exists = false;
    if (exists && (!S_ISREG(status.st_mode) || wants_new))
        return system_call(SYS_open, place.real, flags, mode);
    if (!is_output) keep_private(&place);
    long hole = is_new ? take_over(exists ? &status : NULL, flags, is_output) : 0;
    if (hole < 0) return hole;
    struct written *written = find_written(place.key);
    if (written && written->hole && writing_of(flags) == WRITING_PATCHES) fill_hole(written, &place);
    long descriptor = note_descriptor(system_call(SYS_open, place.real, flags, mode));
    if (descriptor < 0) return descriptor;
    written = note_written(&place, (int)descriptor, writing_of(flags));
    if (is_new) written->hole = written->passed_on = (uint64_t)hole;
    if (flags & O_TRUNC) written->hole = 0;
    if (wants_new && !are_names_unique()) note_new_result(&place, (int)descriptor);
    return descriptor;
}

long open_file(int folder, const char *path, int flags, mode_t mode) {
    bool changes = !(flags & O_PATH) && flags & (O_ACCMODE | O_CREAT | O_TRUNC);
    if (changes) end_set_up();
    bool follows = !(flags & O_NOFOLLOW) && !(flags & O_CREAT && flags & O_EXCL);
    long result = find_place(&place, folder, path, follows);
    if (result) return result;
    if (place.is_foreign) return note_descriptor(system_call(SYS_open, place.real, flags, mode));
    if (changes && (flags & O_TMPFILE) == O_TMPFILE) return note_descriptor(open_unnamed(flags, mode));
    if (flags & O_CREAT && place.has_slash) return -EISDIR;
    if (changes) return open_to_change(flags, mode);
    keep_private(&place);
    return place.is_hidden ? -ENOENT : note_descriptor(system_call(SYS_open, place.real, flags, mode));
}
