// Files that are read whole, and written whole or not at all. Failures return false or NULL and set errno.
#ifndef HEDDLE_SUPPORT_FILES_H
#define HEDDLE_SUPPORT_FILES_H

#include "support/words.h"

#include <stdbool.h>
#include <stddef.h>

// The caller frees the result, which has a NUL after its `size` bytes. More than `limit` bytes is EFBIG.
char *read_file(const char *path, size_t limit, size_t *size);
bool write_descriptor(int descriptor, const void *bytes, size_t size);
// Whatever happens to the process or the disk, `path` holds either what it held before or all of `bytes`.
bool write_file(const char *path, const void *bytes, size_t size);

bool is_same_file(const char *one, const char *other);
bool is_directory(const char *path);
// Creates `path` and its parents, where they are missing.
bool make_directories(const char *path);
// Adds the paths of the entries of `directory` that are not hidden, sorted.
bool list_directory(const char *directory, struct words *paths);
// Removes `path` and all below it, following no link.
void remove_tree(const char *path);

// `path` need not exist, and links in it are kept. The caller frees the result.
char *absolute_path(const char *path);
const char *base_name(const char *path);
// Looks `name` up as a shell does. The caller frees the result, which is NULL if there is no such command.
char *find_command(const char *name);

#endif
