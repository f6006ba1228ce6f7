// The calls on files that never wait for another thread. Most of them are only made steps.
#include "models/descriptors/file_calls.h"

#include "models/model.h"
#include "models/processes/memory_maps.h"
#include "models/threads/cancel.h"
#include "world/world.h"

#include <stdlib.h>

const char all_files;

void order_by_files(enum file_use use) {
    if (use & FILE_LOOKS) acquire(&all_files);
    if (use & FILE_CHANGES) release(&all_files);
}

void before_file_call(enum file_use use, uintptr_t code) {
    if (use & FILE_CHANGES) end_set_up();
    step_before_call(OP_FILE, &all_files, place_of(code));
    order_by_files(use);
}

void before_changing_file(const char *path) {
    end_set_up();
    if (!path || strncmp(path, "/dev/", strlen("/dev/")) != 0) world_note_change();
}

void after_closing_file(int descriptor) {
    int error = errno;
    world_after_close(descriptor);
    errno = error;
}

// The sanitizers' own would return a block of another heap.
INTERCEPT(char *, realpath, const char *path, char *buffer) {
    if (self) before_file_call(FILE_LOOKS, CALLER);
    char *result = LIBC(realpath)(path, buffer);
    if (result && buffer) note_write(buffer, strlen(buffer) + 1, CALLER);
    return result;
}

#define LOOKS(name) AROUND_CALL(name, before_file_call(FILE_LOOKS, code), )
// A change is a look too, since its failure tells something, as with a folder that serves as a lock.
#define CHANGES(name)                                                                                        \
    AROUND_CALL(name, (before_file_call(FILE_LOOKS_AND_CHANGES, code), world_note_change()),                 \
                if (!(int)result) note_unseen_progress())

// Its result lies in the stream, where the next call may overwrite it.
#define READS_FOLDER(name)                                                                                   \
    AROUND_CALL(name, (before_file_call(FILE_LOOKS, code), note_write((void *)first, 1, code)), )

// These three are cancellation points.
#define READS(name)                                                                                          \
    AROUND_CALL(name, (before_file_call(FILE_LOOKS, code), new_cancellation_point(place_of(code))), )
#define WRITES(name)                                                                                         \
    AROUND_CALL(name,                                                                                        \
                (before_file_call(FILE_LOOKS_AND_CHANGES, code), new_cancellation_point(place_of(code))),    \
                if (result >= 0) note_unseen_progress())
#define WAITS(name) AROUND_CALL(name, (await_cancel(code), new_cancellation_point(place_of(code))), )

// It makes up a name. No other thread can know that yet, so this is no step.
#define MAKES_UNIQUE(name)                                                                                   \
    AROUND_CALL(name, (before_changing_file(NULL), world_expect_unique_names(true)),                         \
                world_expect_unique_names(false))

// clang-format off
MAKES_UNIQUE(mkstemp) MAKES_UNIQUE(mkstemp64) MAKES_UNIQUE(mkostemp) MAKES_UNIQUE(mkostemp64) MAKES_UNIQUE(mkstemps)
MAKES_UNIQUE(mkstemps64) MAKES_UNIQUE(mkostemps) MAKES_UNIQUE(mkostemps64)
READS_FOLDER(readdir) READS_FOLDER(readdir64)

LOOKS(access) LOOKS(faccessat) LOOKS(euidaccess) LOOKS(eaccess) LOOKS(stat) LOOKS(stat64) LOOKS(lstat)
LOOKS(lstat64) LOOKS(fstat) LOOKS(fstat64) LOOKS(fstatat) LOOKS(fstatat64) LOOKS(statx) LOOKS(readlink)
LOOKS(readlinkat) LOOKS(opendir) LOOKS(getdents64) LOOKS(scandir)
LOOKS(scandir64) LOOKS(getcwd) LOOKS(getxattr) LOOKS(lgetxattr) LOOKS(fgetxattr) LOOKS(lseek) LOOKS(lseek64)

CHANGES(rename) CHANGES(renameat) CHANGES(renameat2) CHANGES(unlink) CHANGES(unlinkat) CHANGES(remove)
CHANGES(link) CHANGES(linkat) CHANGES(symlink) CHANGES(symlinkat) CHANGES(mkdir) CHANGES(mkdirat)
CHANGES(mkdtemp) CHANGES(rmdir) CHANGES(mkfifo) CHANGES(mkfifoat) CHANGES(truncate) CHANGES(truncate64)
CHANGES(ftruncate) CHANGES(ftruncate64) CHANGES(posix_fallocate)
CHANGES(posix_fallocate64) CHANGES(chmod) CHANGES(fchmod) CHANGES(fchmodat) CHANGES(chown) CHANGES(fchown)
CHANGES(lchown) CHANGES(fchownat) CHANGES(utime) CHANGES(utimes) CHANGES(utimensat) CHANGES(futimens)
CHANGES(setxattr) CHANGES(lsetxattr) CHANGES(fsetxattr) CHANGES(removexattr)
CHANGES(shm_open) CHANGES(shm_unlink)

READS(preadv) READS(preadv64) READS(preadv2) READS(preadv64v2)
WRITES(pwritev) WRITES(pwritev64) WRITES(pwritev2) WRITES(pwritev64v2) WRITES(copy_file_range) WRITES(fallocate)
WRITES(fallocate64)
WAITS(msync) WAITS(sync_file_range) WAITS(tcdrain)
    // clang-format on
