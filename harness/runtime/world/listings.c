// What a real folder holds, as the run sees it.
#include "world/world_internal.h"

#include <dirent.h>

static bool is_dot(const char *name) { return strcmp(name, ".") == 0 || strcmp(name, "..") == 0; }

bool visit_folder(const char *path, bool (*visit)(const char *name, void *context), void *context) {
    _Alignas(struct dirent64) char buffer[2 * sizeof(struct dirent64)];
    long folder = system_call(SYS_open, path, O_RDONLY | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC);
    bool goes_on = true;
    for (long size; goes_on && (size = system_call(SYS_getdents64, folder, buffer, sizeof buffer)) > 0;)
        for (const struct dirent64 *entry = (void *)buffer; goes_on && (char *)entry < buffer + size;
             entry = (void *)((char *)entry + entry->d_reclen))
            goes_on = is_dot(entry->d_name) || visit(entry->d_name, context);
    system_call(SYS_close, folder);
    return goes_on;
}

static uint64_t key_within(const char *folder, const char *name) {
    static char path[PATH_SIZE];
    format_into(path, sizeof path, "%s/%s", folder[1] ? folder : "", name);
    return key_of_name(path);
}

static bool is_made(uint64_t key) {
    const struct ledger_entry *entry = ledger->files ? find_entry(key, false) : NULL;
    return entry && entry->state == FILE_MADE;
}

static bool stat_node(uint64_t key, struct stat *status) {
    static char path[PATH_SIZE];
    path_of_node(path, key);
    return system_call(SYS_lstat, path, status) == 0;
}

// For a real name.
static bool is_unseen(const char *name, void *folder) {
    uint64_t key = key_within(folder, name);
    if (is_made(key) || strncmp(name, WORLD_PREFIX, strlen(WORLD_PREFIX)) == 0) return true;
    return find_node(key) && !stat_node(key, &(struct stat){0});
}

// Whether the node is in the folder, where no real name stands for it.
static bool is_added(const struct node *node, const struct place *folder, struct stat *status) {
    return node->folder_key == folder->key &&
           (is_made(node->key) || system_call(SYS_lstat, node->name, status) < 0) &&
           stat_node(node->key, status);
}

bool looks_empty(const struct place *folder) {
    for (const struct node *node = world->nodes; node < world->nodes + world->node_count; node++)
        if (is_added(node, folder, &(struct stat){0})) return false;
    return visit_folder(folder->real, is_unseen, (void *)folder->name);
}

// The added names come first, while the kernel is still at the start of the real ones.
static size_t list_added(const struct place *folder, uint32_t *next, char *buffer, size_t room) {
    size_t size = 0;
    for (; *next < world->node_count; ++*next) {
        struct stat status;
        if (!is_added(&world->nodes[*next], folder, &status)) continue;
        const char *name = LIBC(strrchr)(world->nodes[*next].name, '/') + 1;
        size_t length =
            round_up(offsetof(struct dirent64, d_name) + strlen(name) + 1, _Alignof(struct dirent64));
        if (size + length > room) break;
        struct dirent64 *entry = memset(buffer + size, 0, length);
        entry->d_ino = status.st_ino;
        entry->d_reclen = (unsigned short)length;
        entry->d_type = (unsigned char)IFTODT(status.st_mode);
        memcpy((char *)entry + offsetof(struct dirent64, d_name), name, strlen(name));
        size += length;
    }
    return size;
}

static size_t drop_unseen(const struct place *folder, char *buffer, size_t size) {
    size_t kept = 0;
    for (size_t offset = 0, length; offset < size; offset += length) {
        struct dirent64 *entry = (void *)(buffer + offset);
        length = entry->d_reclen;
        if (is_unseen(entry->d_name, (void *)folder->name)) continue;
        struct stat status;
        uint64_t key = key_within(folder->name, entry->d_name);
        if (find_node(key) && stat_node(key, &status)) {
            entry->d_ino = status.st_ino;
            entry->d_type = (unsigned char)IFTODT(status.st_mode);
        }
        memmove(buffer + kept, entry, length);
        kept += length;
    }
    return kept;
}

// By descriptor: the next node to list.
static uint32_t next_nodes[KNOWN_DESCRIPTORS];

void rewind_listing(int descriptor) { next_nodes[(unsigned)descriptor % KNOWN_DESCRIPTORS] = 0; }

long list_folder(int descriptor, char *buffer, size_t room) {
    static struct place folder;
    if (!find_place_of(&folder, descriptor) || folder.node)
        return system_call(SYS_getdents64, descriptor, buffer, room);
    bool is_at_start = world->node_count && system_call(SYS_lseek, descriptor, 0, SEEK_CUR) == 0;
    long size = is_at_start ? (long)list_added(&folder, &next_nodes[(unsigned)descriptor % KNOWN_DESCRIPTORS],
                                               buffer, room)
                            : 0;
    if (!size) rewind_listing(descriptor);
    while (!size) {
        size = system_call(SYS_getdents64, descriptor, buffer, room);
        if (size <= 0) break;
        size = (long)drop_unseen(&folder, buffer, (size_t)size);
    }
    return size;
}
