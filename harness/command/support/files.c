// Reading, writing and listing files.
#include "support/files.h"

#include "support/allocation.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <ftw.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static void close_keeping_errno(int descriptor) {
    int error = errno;
    close(descriptor);
    errno = error;
}

static char *read_descriptor(int descriptor, size_t limit, size_t *size) {
    size_t capacity = 4096;
    size_t used = 0;
    char *bytes = allocated(malloc(capacity + 1));
    while (used <= limit) {
        if (used == capacity) {
            capacity *= 2;
            bytes = allocated(realloc(bytes, capacity + 1));
        }
        size_t room = capacity - used;
        ssize_t count = read(descriptor, bytes + used, room > limit - used ? limit - used + 1 : room);
        if (count < 0) break;
        if (count == 0) {
            bytes[used] = '\0';
            *size = used;
            return bytes;
        }
        used += (size_t)count;
    }
    int error = used > limit ? EFBIG : errno;
    free(bytes);
    errno = error;
    return NULL;
}

char *read_file(const char *path, size_t limit, size_t *size) {
    int descriptor = open(path, O_RDONLY | O_CLOEXEC);
    if (descriptor < 0) return NULL;
    char *bytes = read_descriptor(descriptor, limit, size);
    close_keeping_errno(descriptor);
    return bytes;
}

bool write_descriptor(int descriptor, const void *bytes, size_t size) {
    for (size_t done = 0; done < size;) {
        ssize_t count = write(descriptor, (const char *)bytes + done, size - done);
        if (count < 0 && errno != EINTR) return false;
        if (count > 0) done += (size_t)count;
    }
    return true;
}

// The file gets its name only when it is complete, so a process that is killed leaves nothing half written.
static bool write_then_name(const char *directory, const char *path, const void *bytes, size_t size) {
    int descriptor = open(directory, O_TMPFILE | O_WRONLY | O_CLOEXEC, 0666);
    if (descriptor < 0) return false;
    SCOPED_TEXT link = format_text("/proc/self/fd/%d", descriptor);
    bool written = write_descriptor(descriptor, bytes, size) &&
                   linkat(AT_FDCWD, link, AT_FDCWD, path, AT_SYMLINK_FOLLOW) == 0;
    close_keeping_errno(descriptor);
    return written;
}

// For file systems that have no unnamed files.
static bool name_then_write(const char *path, const void *bytes, size_t size) {
    int descriptor = open(path, O_CREAT | O_TRUNC | O_WRONLY | O_NOFOLLOW | O_CLOEXEC, 0666);
    if (descriptor < 0) return false;
    if (write_descriptor(descriptor, bytes, size)) return close(descriptor) == 0;
    close_keeping_errno(descriptor);
    return false;
}

bool write_file(const char *path, const void *bytes, size_t size) {
    SCOPED_TEXT directory = format_text("%.*s.", (int)(base_name(path) - path), path);
    SCOPED_TEXT draft = format_text("%sheddle-draft-%d", directory, getpid());
    if ((write_then_name(directory, draft, bytes, size) || name_then_write(draft, bytes, size)) &&
        rename(draft, path) == 0)
        return true;
    int error = errno;
    unlink(draft);
    errno = error;
    return false;
}

bool is_same_file(const char *one, const char *other) {
    struct stat first;
    struct stat second;
    return stat(one, &first) == 0 && stat(other, &second) == 0 && first.st_dev == second.st_dev &&
           first.st_ino == second.st_ino;
}

bool is_directory(const char *path) {
    struct stat about;
    return stat(path, &about) == 0 && S_ISDIR(about.st_mode);
}

bool make_directories(const char *path) {
    if (is_directory(path)) return true;
    SCOPED_TEXT parent = copy_text(path);
    for (char *slash = strchr(parent, '/'); slash; slash = strchr(slash + 1, '/')) {
        *slash = '\0';
        mkdir(parent, 0777); // a failure that matters shows below
        *slash = '/';
    }
    if (mkdir(path, 0777) == 0) return true;
    if (errno != EEXIST) return false;
    if (is_directory(path)) return true;
    errno = ENOTDIR;
    return false;
}

static int is_visible(const struct dirent *entry) { return entry->d_name[0] != '.'; }

bool list_directory(const char *directory, struct words *paths) {
    struct dirent **entries = NULL;
    int count = scandir(directory, &entries, is_visible, alphasort);
    if (count < 0) return false;
    const char *separator = directory[strlen(directory) - 1] == '/' ? "" : "/";
    for (int i = 0; i < count; i++) {
        words_add_format(paths, "%s%s%s", directory, separator, entries[i]->d_name);
        free(entries[i]);
    }
    free(entries);
    return true;
}

static int remove_entry(const char *path, const struct stat *about, int type, struct FTW *position) {
    (void)about, (void)type, (void)position;
    remove(path);
    return 0;
}

void remove_tree(const char *path) { nftw(path, remove_entry, 16, FTW_DEPTH | FTW_PHYS | FTW_MOUNT); }

char *absolute_path(const char *path) {
    if (path[0] == '/') return copy_text(path);
    SCOPED_TEXT here = getcwd(NULL, 0);
    if (!here) return copy_text(path);
    while (path[0] == '.' && path[1] == '/') path += 1 + strspn(path + 1, "/");
    if (!*path || strcmp(path, ".") == 0) return copy_text(here);
    return format_text("%s/%s", strcmp(here, "/") == 0 ? "" : here, path);
}

const char *base_name(const char *path) {
    const char *slash = strrchr(path, '/');
    return slash ? slash + 1 : path;
}

char *find_command(const char *name) {
    if (strchr(name, '/')) return absolute_path(name);
    const char *path = getenv("PATH");
    SCOPED_TEXT directories = copy_text(path ? path : "/usr/local/bin:/usr/bin:/bin");
    for (char *rest = directories; rest;) {
        const char *directory = strsep(&rest, ":");
        SCOPED_TEXT candidate = format_text("%s/%s", *directory ? directory : ".", name);
        if (access(candidate, X_OK) == 0 && !is_directory(candidate)) return absolute_path(candidate);
    }
    return NULL;
}
