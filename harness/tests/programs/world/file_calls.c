// Usage: file_calls SEED [EXPECTED]
// Makes random calls on a small tree of files, and prints what each gave. Given the file in which a native
// run has printed that, it checks that they give the same.
#define _GNU_SOURCE
#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <glob.h>
#include <limits.h>
#include <pthread.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

enum { CALLS = 40, DESCRIPTORS = 3 };

static const char *const names[] = {"a",        "b",     "new",    "d",         "d/a",  "d/new",
                                    "d/e",      "d/e/a", "empty",  "empty/new", "link", "to_d/a",
                                    "dangling", "new/a", "d/../b", "d/"};
static uint64_t dice;
static FILE *expected;
static char top[PATH_MAX];
static int descriptors[DESCRIPTORS] = {-1, -1, -1};

static unsigned roll(unsigned count) {
    dice = dice * 6364136223846793005U + 1442695040888963407U;
    return (unsigned)(dice >> 33) % count;
}

enum { NAMES = sizeof names / sizeof *names };

__attribute__((format(printf, 1, 2))) static void tell(const char *format, ...) {
    char line[1024], wanted[1024] = "";
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(line, sizeof line, format, arguments);
    va_end(arguments);
    fputs(line, stdout);
    if (!expected || (fgets(wanted, sizeof wanted, expected) && strcmp(line, wanted) == 0)) return;
    printf("natively: %s", wanted);
    abort();
}

static void tell_result(const char *call, const char *name, const char *other, long result) {
    tell("%s %s %s: %s\n", call, name, other, result < 0 ? strerrorname_np(errno) : "done");
}

static void tell_status(const char *name, int (*look)(const char *, struct stat *)) {
    struct stat status;
    if (look(name, &status)) {
        tell_result("stat", name, "", -1);
        return;
    }
    tell("stat %s: %o %ld\n", name, status.st_mode, S_ISDIR(status.st_mode) ? 0 : status.st_size);
}

static void tell_content(int descriptor) {
    char bytes[64] = "";
    ssize_t size = pread(descriptor, bytes, sizeof bytes - 1, 0);
    for (ssize_t index = 0; index < size; index++) bytes[index] = bytes[index] ? bytes[index] : '0';
    tell("holds %zd: %s\n", size, bytes);
}

static void tell_tree(const char *pattern) {
    glob_t found = {0};
    glob(pattern, 0, NULL, &found);
    for (size_t index = 0; index < found.gl_pathc; index++) tell_status(found.gl_pathv[index], lstat);
    tell("%s matches %zu\n", pattern, found.gl_pathc);
    globfree(&found);
}

static void open_any(const char *name, int *descriptor) {
    static const int modes[] = {O_RDONLY, O_WRONLY, O_RDWR, O_WRONLY | O_APPEND};
    static const int extras[] = {0, O_CREAT, O_CREAT | O_EXCL, O_CREAT | O_TRUNC, O_NOFOLLOW};
    int flags = modes[roll(4)];
    flags |= extras[roll(5)];
    close(*descriptor);
    *descriptor = open(name, flags, 0644);
    tell("open %s %o: %s\n", name, flags, *descriptor < 0 ? strerrorname_np(errno) : "done");
}

static void tell_path(const char *name) {
    char path[PATH_MAX];
    if (realpath(name, path))
        tell("%s is %s\n", name, path + strlen(top));
    else
        tell_result("realpath", name, "", -1);
}

static void visit(const char *name) {
    char path[PATH_MAX];
    if (chdir(name)) {
        tell_result("chdir", name, "", -1);
        return;
    }
    tell("in %s\n", getcwd(path, sizeof path) + strlen(top));
    tell_tree("*");
    tell_status("../b", stat);
    if (chdir(top)) abort();
}

static void make_call(void) {
    // The last name is no target: with a slash there, the call may fail with another of the errors that
    // apply.
    const char *name = names[roll(NAMES)], *other = names[roll(NAMES - 1)];
    int *descriptor = &descriptors[roll(DESCRIPTORS)];
    switch (roll(18)) {
    case 0:
    case 1:
    case 2: open_any(name, descriptor); break;
    case 3:
    case 4: tell_result("write", "", "", write(*descriptor, "xyz", 1 + roll(3))); break;
    case 5: tell_content(*descriptor); break;
    case 6: tell_status(name, roll(2) ? stat : lstat); break;
    case 7: tell_result("unlink", name, "", unlink(name)); break;
    case 8: tell_result("rmdir", name, "", rmdir(name)); break;
    case 9: tell_result("mkdir", name, "", mkdir(name, 0755)); break;
    case 10: tell_result("rename", name, other, rename(name, other)); break;
    case 11: tell_result("link", name, other, link(name, other)); break;
    case 12: tell_result("symlink", "a", other, symlink("a", other)); break;
    case 13: tell_result("truncate", name, "", truncate(name, roll(4))); break;
    case 14: tell_result("flock", "", "", flock(*descriptor, LOCK_EX | LOCK_NB)); break;
    case 15: tell_path(name); break;
    case 16: visit(name); break;
    default: tell_tree(roll(2) ? "*" : "*/*");
    }
}

static void *make_calls(void *unused) {
    for (int count = 0; count < CALLS; count++) make_call();
    // Whatever it has written it also looks at, so none of that is a result to keep.
    for (size_t index = 0; index < NAMES; index++) {
        int descriptor = open(names[index], O_RDONLY);
        tell_content(descriptor);
        close(descriptor);
    }
    tell_tree("*");
    tell_tree("*/*");
    tell_tree("*/*/*");
    return unused;
}

int main(int count, char **arguments) {
    dice = strtoull(arguments[1], NULL, 10);
    if (count > 2) expected = fopen(arguments[2], "r");
    pthread_t thread;
    return !getcwd(top, sizeof top) || pthread_create(&thread, NULL, make_calls, NULL) ||
           pthread_join(thread, NULL);
}
