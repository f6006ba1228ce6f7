/* Finds clang, its sanitizers and heddle's parts. */
#include "compiler/toolchain.h"

#include <err.h>
#include <glob.h>
#include <libgen.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "compiler/execute.h"
#include "compiler/patterns.h"
#include "support/allocation.h"
#include "support/files.h"

/* The pass loads only into the release of clang that it was built for. */
static const char *find_clang(void) {
    if (access(HEDDLE_CLANG, X_OK) == 0) return HEDDLE_CLANG;
    const char *found = find_command("clang-" HEDDLE_CLANG_VERSION);
    if (!found)
        errx(STATUS_UNUSABLE,
             "clang is neither at %s nor on PATH; install the package clang-" HEDDLE_CLANG_VERSION,
             HEDDLE_CLANG);
    return found;
}

static const char *chosen_sanitizer(void) {
    const char *name = getenv("HEDDLE_SANITIZE");
    if (!name || !*name) return "thread";
    if (!matches(name, LIST("thread", "address", "none")))
        errx(STATUS_UNUSABLE, "HEDDLE_SANITIZE is '%s', but must be thread, address or none", name);
    return name;
}

struct toolchain toolchain_find(bool is_cxx) {
    char *self = realpath("/proc/self/exe", NULL);
    if (!self) err(STATUS_UNUSABLE, "cannot read /proc/self/exe");
    const char *prefix = dirname(dirname(self));
    /* The pass reads it there. */
    setenv("HEDDLE_SANITIZE", chosen_sanitizer(), 1);
    return (struct toolchain){.clang = find_clang(),
                              .parts = format_text("%s/lib/heddle", prefix),
                              .sanitizer = chosen_sanitizer(),
                              .is_cxx = is_cxx};
}

const char *toolchain_part(const struct toolchain *toolchain, const char *name) {
    const char *path = format_text("%s/%s", toolchain->parts, name);
    if (!file_exists(path)) errx(STATUS_UNUSABLE, "%s is missing; build or install heddle again", path);
    return path;
}

static const char *ask_clang(const struct toolchain *toolchain, const char *question) {
    struct words command = {0};
    words_add_all(&command, LIST(toolchain->clang, question));
    const char *answer = execute(&command, STDOUT_FILENO).captured;
    return format_text("%.*s", (int)strcspn(answer, "\n"), answer);
}

static const char *sanitizer_folder(const struct toolchain *toolchain) {
    /* Asking takes as long as compiling a small file, so the answer from heddle's own build comes first. */
    if (strcmp(toolchain->clang, HEDDLE_CLANG) == 0 && file_exists(HEDDLE_CLANG_RUNTIME_DIR))
        return HEDDLE_CLANG_RUNTIME_DIR;
    const char *folder = ask_clang(toolchain, "-print-runtime-dir");
    return file_exists(folder) ? folder
                               : format_text("%s/lib/linux", ask_clang(toolchain, "-print-resource-dir"));
}

const char *toolchain_sanitizer_archive(const struct toolchain *toolchain, const char *name, enum need need) {
    const char *folder = sanitizer_folder(toolchain);
    const char *path = format_text("%s/libclang_rt.%s" HEDDLE_CLANG_RUNTIME_SUFFIX, folder, name);
    if (file_exists(path)) return path;
    if (need == REQUIRED)
        errx(STATUS_UNUSABLE, "libclang_rt.%s is not in %s; install libclang-rt-" HEDDLE_CLANG_VERSION "-dev",
             name, folder);
    return NULL;
}

static const char *last_match(const char *pattern) {
    glob_t found;
    return glob(pattern, 0, NULL, &found) == 0 ? found.gl_pathv[found.gl_pathc - 1] : NULL;
}

struct words toolchain_openmp_flags(void) {
    struct words flags = {0};
    const char *library = last_match("/usr/lib/llvm-*/lib/libomp.so");
    if (!library || file_exists("/usr/lib/llvm-" HEDDLE_CLANG_VERSION "/lib/libomp.so")) return flags;
    const char *folder = dirname(copy_text(library));
    const char *header = last_match(format_text("%s/clang/*/include/omp.h", folder));
    words_add_format(&flags, "-L%s", folder);
    if (header) words_add_format(&flags, "-idirafter%s", dirname(copy_text(header)));
    return flags;
}
