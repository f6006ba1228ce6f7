// Follows a path through the real folders and the names that the run has taken over.
#include "world/world_internal.h"

#include <stdlib.h>

enum { MAX_LINKS = 40, KEY_DIGITS = 16 };

static uint64_t key_of_text(const char *text, size_t size) {
    return scramble(digest_memory(size, range_at(text, size))) | 1;
}

uint64_t key_of_name(const char *name) { return key_of_text(name, strlen(name)); }

static uint32_t *index_of(uint64_t key) {
    for (uint64_t probe = key >> 32;; probe++) {
        uint32_t *number = &world->node_index[probe % COUNT_OF(world->node_index)];
        if (!*number || world->nodes[*number - 1].key == key) return number;
    }
}

struct node *find_node(uint64_t key) {
    uint32_t number = world->node_count ? *index_of(key) : 0;
    return number ? &world->nodes[number - 1] : NULL;
}

void path_of_node(char path[PATH_SIZE], uint64_t key) {
    format_into(path, PATH_SIZE, "%s/%016lx", world_settings->folder, key);
}

// Makes the worker's folder. A worker that afl-fuzz has started again may find it there.
void need_folder(void) {
    if (world->has_folder) return;
    struct stat status = {0};
    long result = system_call(SYS_mkdir, world_settings->folder, 0700);
    system_call(SYS_lstat, world_settings->folder, &status);
    if (result != -EEXIST || !S_ISDIR(status.st_mode) || status.st_uid != system_call(SYS_geteuid))
        must(result, "a file");
    system_call(SYS_chmod, world_settings->folder, 0700);
    empty_folder(world_settings->folder);
    world->device = status.st_dev;
    world->has_folder = true;
}

void add_node(struct place *place) {
    use_world();
    need_folder();
    if (world->node_count == MAX_NODES) end_run(END_LIMIT, "a run changed more than %d files", MAX_NODES);
    size_t folder_size = (size_t)(LIBC(strrchr)(place->name, '/') - place->name);
    place->node = &world->nodes[world->node_count];
    *place->node = (struct node){place->key, key_of_text(place->name, GREATER(folder_size, (size_t)1)),
                                 keep_text(place->name)};
    *index_of(place->key) = ++world->node_count;
    path_of_node(place->real, place->key);
}

void drop_last_node(void) { *index_of(world->nodes[--world->node_count].key) = 0; }

void forget_nodes(void) {
    while (world->node_count) drop_last_node();
}

bool lies_below(const char *path, const char *folder) {
    size_t size = strlen(folder);
    return strncmp(path, folder, size) == 0 && path[size] == '/';
}

bool translate_back(char path[PATH_SIZE]) {
    static char rest[PATH_SIZE];
    const char *key =
        lies_below(path, world_settings->folder) ? path + strlen(world_settings->folder) + 1 : NULL;
    const struct node *node =
        key && strlen(key) >= KEY_DIGITS ? find_node(LIBC(strtoul)(key, NULL, 16)) : NULL;
    if (!node) return false;
    memcpy(rest, key + KEY_DIGITS, strlen(key + KEY_DIGITS) + 1);
    format_into(path, PATH_SIZE, "%s%s", node->name, rest);
    return true;
}

static long read_path_of(int descriptor, char path[PATH_SIZE]) {
    char link[32];
    if (descriptor == AT_FDCWD) return system_call(SYS_getcwd, path, PATH_SIZE);
    format_into(link, sizeof link, "/proc/self/fd/%d", descriptor);
    long size = system_call(SYS_readlink, link, path, PATH_SIZE - 1);
    path[GREATER(size, 0L)] = '\0';
    return size;
}

bool is_private_descriptor(int descriptor, const struct stat *status) {
    static char path[PATH_SIZE];
    return world->has_folder && status->st_dev == world->device && read_path_of(descriptor, path) > 0 &&
           lies_below(path, world_settings->folder);
}

static bool is_foreign(const char *name) {
    return lies_below(name, "/proc") || lies_below(name, "/sys") ||
           (lies_below(name, "/dev") && strcmp(name, "/dev/shm") != 0 && !lies_below(name, "/dev/shm"));
}

// Brings the rest of the place up to date with its name, which has grown by a part or been cut.
static void settle(struct place *place, size_t size) {
    place->name[size] = '\0';
    place->key = size ? key_of_text(place->name, size) : key_of_name("/");
    if (place->node && strlen(place->node->name) > size) place->node = NULL;
    if (!place->node) place->node = find_node(place->key);
    const struct ledger_entry *entry = !place->node && ledger->files ? find_entry(place->key, false) : NULL;
    place->is_hidden = entry && entry->state == FILE_MADE;
    if (place->node) {
        path_of_node(place->real, place->node->key);
        format_into(place->real + strlen(place->real), PATH_SIZE - strlen(place->real), "%s",
                    place->name + strlen(place->node->name));
    } else {
        memcpy(place->real, size ? place->name : "/", GREATER(size, (size_t)1) + 1);
    }
}

// Returns the size of the link's text, 0 if it is no link, or an error.
static long read_link(const struct place *place, bool is_last, char *text) {
    static uint64_t real_folders[1024];
    uint64_t *known = &real_folders[(place->key >> 32) % COUNT_OF(real_folders)];
    if (place->is_hidden) return is_last ? 0 : -ENOENT;
    if (!place->node && *known == place->key) return 0;
    struct stat status = {0};
    long result = system_call(SYS_lstat, place->real, &status);
    if (S_ISLNK(status.st_mode)) return system_call(SYS_readlink, place->real, text, PATH_SIZE - 1);
    if (S_ISDIR(status.st_mode) && !place->node) *known = place->key;
    return is_last || S_ISDIR(status.st_mode) ? 0 : result ? result : -ENOTDIR;
}

// The path that is still to follow lies at the end of this, so that a link's text can be put before it.
static char pending[4 * PATH_SIZE];

static char *put_before(char *rest, const char *text, size_t size) {
    return (size_t)(rest - pending) < size ? NULL : memcpy(rest - size, text, size);
}

static size_t add_part(struct place *place, size_t size, const char *part, size_t length) {
    if (length == 2 && part[0] == '.' && part[1] == '.') {
        while (size && place->name[--size] != '/') {
        }
    } else if (length != 1 || *part != '.') {
        place->name[size] = '/';
        memcpy(place->name + size + 1, part, length);
        size += length + 1;
    }
    settle(place, size);
    return size;
}

static long follow(struct place *place, char *rest, bool follows) {
    static char link[PATH_SIZE];
    settle(place, 0);
    for (size_t size = 0, links = 0, length;
         (rest += LIBC(strspn)(rest, "/"), length = LIBC(strcspn)(rest, "/"));) {
        if (size + length + 2 > PATH_SIZE) return -ENAMETOOLONG;
        size = add_part(place, size, rest, length);
        rest += length;
        place->is_foreign = is_foreign(place->name);
        if (place->is_foreign) {
            format_into(place->real, PATH_SIZE, "%s%s", place->name, rest);
            return 0;
        }
        long text_size = *rest || follows ? read_link(place, !rest[LIBC(strspn)(rest, "/")], link) : 0;
        if (text_size < 0) return text_size;
        if (!text_size) continue;
        if (++links > MAX_LINKS || !(rest = put_before(rest, link, (size_t)text_size))) return -ELOOP;
        size = *rest == '/' ? 0 : add_part(place, size, "..", 2);
        settle(place, size);
    }
    if (!*place->name) memcpy(place->name, "/", 2);
    return 0;
}

long find_place(struct place *place, int folder, const char *path, bool follows) {
    size_t size = strlen(path);
    place->node = NULL;
    place->is_foreign = place->is_hidden = false;
    if (!size || size >= PATH_SIZE) return size ? -ENAMETOOLONG : -ENOENT;
    char *rest = put_before(pending + sizeof pending, path, size + 1);
    if (*path != '/') {
        long result = read_path_of(folder, place->name);
        if (result < 0 || *place->name != '/')
            return folder == AT_FDCWD ? -ENOENT : result < 0 ? -EBADF : -ENOTDIR;
        translate_back(place->name);
        rest = put_before(put_before(rest, "/", 1), place->name, strlen(place->name));
    }
    long result = follow(place, rest, follows);
    place->has_slash = path[size - 1] == '/';
    // Only a folder may be named with a slash at the end.
    struct stat status = {0};
    if (!result && place->has_slash && !place->is_hidden && !system_call(SYS_stat, place->real, &status) &&
        !S_ISDIR(status.st_mode))
        return -ENOTDIR;
    return result;
}

void restore_slash(struct place *place) {
    size_t size = strlen(place->real);
    if (place->has_slash && !place->is_foreign && size < PATH_SIZE - 1) memcpy(place->real + size, "/", 2);
}

bool find_place_of(struct place *place, int descriptor) {
    static char path[PATH_SIZE];
    if (read_path_of(descriptor, path) <= 0 || *path != '/') return false;
    translate_back(path);
    return find_place(place, AT_FDCWD, path, false) == 0 && !place->is_foreign;
}
