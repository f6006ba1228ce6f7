// Makes a run's own copy of a real file or folder, and removes all of them again.
#include "world/world_internal.h"

#include "carrier/carrier.h"

#include <unistd.h>

long copy_bytes(long from, uint64_t from_offset, long to, uint64_t to_offset, uint64_t size) {
    static char buffer[1 << 16];
    for (uint64_t done = 0; done < size;) {
        long count =
            system_call(SYS_pread64, from, buffer, LESSER(size - done, sizeof buffer), from_offset + done);
        if (count > 0) count = system_call(SYS_pwrite64, to, buffer, count, to_offset + done);
        if (count <= 0) return count ? count : -EIO;
        done += (uint64_t)count;
        beat();
    }
    return 0;
}

// Whoever has the real file open has to see what is done to the copy.
static void reopen_descriptors(const struct stat *original, const char *copy) {
    enum { SPARE_FOR_COPIES = 8 };
    for (int descriptor = STDERR_FILENO + 1; descriptor < opened_limit() + SPARE_FOR_COPIES; descriptor++) {
        struct stat status = {0};
        if (system_call(SYS_fstat, descriptor, &status) < 0 || status.st_ino != original->st_ino ||
            status.st_dev != original->st_dev)
            continue;
        long other = system_call(SYS_open, copy, system_call(SYS_fcntl, descriptor, F_GETFL) & ~O_NOFOLLOW);
        if (other < 0) continue;
        system_call(SYS_lseek, other, system_call(SYS_lseek, descriptor, 0, SEEK_CUR), SEEK_SET);
        before_replacing(descriptor);
        system_call(SYS_dup3, other, descriptor, system_call(SYS_fcntl, descriptor, F_GETFD) ? O_CLOEXEC : 0);
        system_call(SYS_close, other);
    }
}

static void copy_file(const struct place *from, const char *to, const struct stat *status,
                      enum copying copying) {
    long file = must(system_call(SYS_open, to, O_WRONLY | O_CREAT | O_CLOEXEC, 0600), from->name);
    uint64_t size = copying > COPIES_SIZE ? 0 : (uint64_t)status->st_size;
    long result = copying == COPIES_ALL ? copy_original(from->name, file, size)
                                        : system_call(SYS_ftruncate, file, size);
    system_call(SYS_close, file);
    // What cannot be read can still be moved or removed.
    if (result != -EACCES) must(result, from->name);
}

static void copy_anything(struct place *from, char to[PATH_SIZE], enum copying copying);

struct folder_copy {
    struct place *from;
    char *to;
};

static bool copy_child(const char *name, void *context) {
    const struct folder_copy *copy = context;
    size_t from_size = strlen(copy->from->name), to_size = strlen(copy->to);
    format_into(copy->from->name + from_size, PATH_SIZE - from_size, "/%s", name);
    format_into(copy->to + to_size, PATH_SIZE - to_size, "/%s", name);
    copy->from->key = key_of_name(copy->from->name);
    if (!find_node(copy->from->key)) copy_anything(copy->from, copy->to, COPIES_ALL);
    copy->from->name[from_size] = copy->to[to_size] = '\0';
    return true;
}

static void copy_folder(struct place *from, char to[PATH_SIZE]) {
    static char old_path[PATH_SIZE], new_path[PATH_SIZE];
    uint64_t key = from->key;
    must(system_call(SYS_mkdir, to, 0700), from->name);
    visit_folder(from->name, copy_child, &(struct folder_copy){from, to});
    from->key = key;
    for (const struct node *node = world->nodes; node < world->nodes + world->node_count; node++) {
        if (node->folder_key != key) continue;
        path_of_node(old_path, node->key);
        format_into(new_path, sizeof new_path, "%s%s", to, LIBC(strrchr)(node->name, '/'));
        system_call(SYS_rename, old_path, new_path);
    }
}

static void copy_anything(struct place *from, char to[PATH_SIZE], enum copying copying) {
    static char link[PATH_SIZE];
    struct stat status;
    if (stat_original(from->name, &status) < 0) return;
    if (S_ISREG(status.st_mode)) {
        copy_file(from, to, &status, copying);
    } else if (S_ISLNK(status.st_mode)) {
        link[must(system_call(SYS_readlink, from->name, link, sizeof link - 1), from->name)] = '\0';
        must(system_call(SYS_symlink, link, to), from->name);
    } else if (S_ISDIR(status.st_mode) && copying == COPIES_ALL) {
        copy_folder(from, to);
    } else {
        mode_t kind = S_ISSOCK(status.st_mode) ? S_IFSOCK : S_IFIFO;
        must(S_ISDIR(status.st_mode) ? system_call(SYS_mkdir, to, 0700) : system_call(SYS_mknod, to, kind, 0),
             from->name);
    }
    if (!S_ISLNK(status.st_mode)) system_call(SYS_chmod, to, status.st_mode & ALLPERMS);
    struct timespec times[] = {virtual_time_of(status.st_atim, false),
                               virtual_time_of(status.st_mtim, false)};
    system_call(SYS_utimensat, AT_FDCWD, to, times, AT_SYMLINK_NOFOLLOW);
    if (S_ISREG(status.st_mode) && copying != COPIES_A_STAND_IN) reopen_descriptors(&status, to);
}

void copy_up(struct place *place, enum copying copying) {
    add_node(place);
    copy_anything(place, place->real, copying);
}

void fill_hole(struct written *written, const struct place *place) {
    struct stat status = {0};
    long file = system_call(SYS_open, place->real, O_WRONLY | O_CLOEXEC);
    if (system_call(SYS_fstat, file, &status) == 0) {
        long result = copy_original(place->name, file, LESSER(written->hole, (uint64_t)status.st_size));
        if (result != -EACCES) must(result, place->name);
        system_call(SYS_utimensat, file, NULL, ((struct timespec[]){status.st_atim, status.st_mtim}), 0);
    }
    system_call(SYS_close, file);
    written->hole = 0;
}

static bool remove_child(const char *name, void *context) {
    char *path = context;
    size_t size = strlen(path);
    format_into(path + size, PATH_SIZE - size, "/%s", name);
    if (system_call(SYS_unlink, path) < 0 && system_call(SYS_rmdir, path) < 0) {
        system_call(SYS_chmod, path, 0700);
        visit_folder(path, remove_child, path);
        system_call(SYS_rmdir, path);
    }
    path[size] = '\0';
    return true;
}

void empty_folder(const char *folder) {
    static char path[PATH_SIZE];
    memcpy(path, folder, strlen(folder) + 1);
    visit_folder(path, remove_child, path);
}

void remove_private(const char *path) {
    if (system_call(SYS_unlink, path) == 0) return;
    empty_folder(path);
    system_call(SYS_rmdir, path);
}
