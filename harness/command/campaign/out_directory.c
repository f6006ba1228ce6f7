// Claims names and scratch folders under --out.
#include "campaign/out_directory.h"

#include "support/allocation.h"
#include "support/files.h"
#include "support/messages.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#define STATE_DIRECTORY ".heddle"

char *out_subdirectory(const char *out, const char *name) {
    char *path = format_text("%s/%s", out, name);
    if (!make_directories(path)) fail("cannot create %s: %s", path, strerror(errno));
    return path;
}

// A lock file says that heddle wrote the file of its name. The lock lasts until this process ends.
static bool claim(const char *state, const char *path) {
    SCOPED_TEXT lock_path = format_text("%s/%s.lock", state, base_name(path));
    struct stat about;
    if (lstat(path, &about) == 0 && access(lock_path, F_OK) != 0) return false;
    int lock = open(lock_path, O_CREAT | O_RDWR | O_CLOEXEC, 0666);
    if (lock < 0) fail("cannot create %s: %s", lock_path, strerror(errno));
    if (flock(lock, LOCK_EX | LOCK_NB) == 0 || errno != EWOULDBLOCK) return true;
    close(lock);
    return false;
}

static char *claim_in(const char *state, const char *directory, const char *name) {
    for (unsigned number = 1;; number++) {
        SCOPED_TEXT path = number == 1 ? format_text("%s/%s", directory, name)
                                       : format_text("%s/%s-%u", directory, name, number);
        if (claim(state, path)) return copy_text(path);
    }
}

char *claim_name(const char *out, const char *name) {
    SCOPED_TEXT state = out_subdirectory(out, STATE_DIRECTORY);
    return claim_in(state, out, name);
}

char *claim_scratch(const char *out) {
    static char *path;
    if (!path) {
        SCOPED_TEXT state = out_subdirectory(out, STATE_DIRECTORY);
        path = claim_in(state, state, ".scratch");
    }
    remove_tree(path);
    if (!make_directories(path)) fail("cannot create %s: %s", path, strerror(errno));
    return copy_text(path);
}
