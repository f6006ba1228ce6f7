/* Finds clang, its sanitizers and heddle's parts. */
#include "compiler/toolchain.h"

#include <err.h>
#include <libgen.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "compiler/execute.h"
#include "compiler/patterns.h"
#include "support/allocation.h"

static const char *find_clang(void) {
    if (access(HEDDLE_CLANG, X_OK) == 0) return HEDDLE_CLANG;
    const char *path = getenv("PATH");
    for (char *const *name = LIST("clang-14", "clang"); path && *name; name++) {
        char *folders = copy_text(path);
        for (const char *folder; (folder = strsep(&folders, ":"));) {
            const char *candidate = format_text("%s/%s", *folder ? folder : ".", *name);
            if (access(candidate, X_OK) == 0) return candidate;
        }
    }
    errx(STATUS_UNUSABLE, "clang is neither at %s nor on PATH; install the package clang", HEDDLE_CLANG);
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
    return (struct toolchain){.clang = find_clang(),

                              .parts = format_text("%s/lib/heddle", prefix),
                              .sanitizer = chosen_sanitizer(),
                              .is_cxx = is_cxx};
}

const char *toolchain_part(const struct toolchain *toolchain, const char *name, enum need need) {
    const char *path = format_text("%s/%s", toolchain->parts, name);
    if (file_exists(path)) return path;
    if (need == REQUIRED) errx(STATUS_UNUSABLE, "%s is missing; build or install heddle again", path);
    return NULL;
}

static const char *sanitizer_folder(const struct toolchain *toolchain) {
    /* Asking takes as long as compiling a small file, so the answer from heddle's own build comes first. */
    if (strcmp(toolchain->clang, HEDDLE_CLANG) == 0 && file_exists(HEDDLE_CLANG_RUNTIME_DIR))
        return HEDDLE_CLANG_RUNTIME_DIR;
    struct words command = {0};
    words_add_all(&command, LIST(toolchain->clang, "-print-runtime-dir"));
    const char *answer = execute(&command, STDOUT_FILENO).captured;
    return format_text("%.*s", (int)strcspn(answer, "\n"), answer);
}

const char *toolchain_sanitizer_archive(const struct toolchain *toolchain, const char *name, enum need need) {
    const char *folder = sanitizer_folder(toolchain);
    for (char *const *suffix = LIST("-" HEDDLE_PROCESSOR, ""); *suffix; suffix++) {
        const char *path = format_text("%s/libclang_rt.%s%s.a", folder, name, *suffix);
        if (file_exists(path)) return path;
    }
    if (need == REQUIRED)
        errx(STATUS_UNUSABLE, "libclang_rt.%s is not in %s; install clang's runtimes (libclang-rt-dev)", name,
             folder);
    return NULL;
}
