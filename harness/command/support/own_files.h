// heddle's own program, the parts that are installed with it, and its files in memory.
#ifndef HEDDLE_SUPPORT_OWN_FILES_H
#define HEDDLE_SUPPORT_OWN_FILES_H

#include <stddef.h>

const char *heddle_path(void);
const char *parts_directory(void);
// A path to one of the parts that is safe in a list such as LD_PRELOAD, which has no quoting.
char *listable_part(const char *name);
// A path by which another process opens one of heddle's descriptors.
char *descriptor_path(int descriptor);
int memory_file(const char *name);
// Maps a new file in memory, which another process can open and cannot shrink.
void *shared_memory(const char *name, size_t size, int *descriptor);

#endif
