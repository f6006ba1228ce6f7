// Finds heddle's own files, and makes those in memory.
#include "support/own_files.h"

#include "support/allocation.h"
#include "support/messages.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

const char *heddle_path(void) {
    static char *path;
    if (!path) path = realpath("/proc/self/exe", NULL);
    if (!path) fail("cannot read /proc/self/exe: %s", strerror(errno));
    return path;
}

const char *parts_directory(void) {
    static char *path;
    if (path) return path;
    SCOPED_TEXT self = copy_text(heddle_path());
    path = format_text("%s/lib/heddle", dirname(dirname(self)));
    return path;
}

char *listable_part(const char *name) {
    SCOPED_TEXT path = format_text("%s/%s", parts_directory(), name);
    if (access(path, R_OK) != 0) fail("%s is missing; build or install heddle again", path);
    if (!strpbrk(path, " \t\n:;,$'\"\\")) return copy_text(path);
    static int directory = -1;
    if (directory < 0) directory = open(parts_directory(), O_PATH | O_CLOEXEC);
    SCOPED_TEXT alias = descriptor_path(directory);
    return format_text("%s/%s", alias, name);
}

char *descriptor_path(int descriptor) { return format_text("/proc/%d/fd/%d", getpid(), descriptor); }

int memory_file(const char *name) {
    int descriptor = memfd_create(name, MFD_CLOEXEC | MFD_ALLOW_SEALING);
    if (descriptor < 0) fail("cannot create a file in memory: %s", strerror(errno));
    return descriptor;
}

void *shared_memory(const char *name, size_t size, int *descriptor) {
    *descriptor = memory_file(name);
    void *memory = MAP_FAILED;
    if (ftruncate(*descriptor, (off_t)size) == 0 && fcntl(*descriptor, F_ADD_SEALS, F_SEAL_SHRINK) == 0)
        memory = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_SHARED, *descriptor, 0);
    if (memory == MAP_FAILED) fail("cannot share memory with the program: %s", strerror(errno));
    return memory;
}
