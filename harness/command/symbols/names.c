// Shortens symbols, and tells the user's code from libraries'.
#include "symbols/names.h"

#include "support/wording.h"

#include <string.h>

// The C++ ABI's demangler. <cxxabi.h> cannot be included from C.
char *demangle(const char *symbol, char *buffer, size_t *size, int *status) __asm__("__cxa_demangle");

static const char *skip_brackets(const char *text) {
    int depth = 0;
    do {
        if (strchr("<([{", *text)) depth++;
        if (strchr(">)]}", *text)) depth--;
    } while (*++text && depth > 0);
    return text;
}

static size_t operator_length(const char *text) {
    const char *sign = text + strlen("operator");
    if (starts_with(sign, "()") || starts_with(sign, "[]")) return (size_t)(sign - text) + 2;
    if (*sign == ' ') return (size_t)(sign - text) + strcspn(sign, "(<");
    // A template's arguments follow at once, but for a blank after `<` and `<<`.
    sign += strspn(sign, "<");
    return (size_t)(sign - text) + strspn(sign, "+-*/%^&|~!=>,");
}

static char *without_brackets(struct pool *pool, const char *name) {
    char *result = pool_allocate(pool, strlen(name) + 1, 1), *end = result;
    while (*name) {
        if (starts_with(name, "(anonymous namespace)::")) {
            name += strlen("(anonymous namespace)::");
        } else if (starts_with(name, "{lambda") || starts_with(name, "$_")) {
            *end++ = '$';
            name = *name == '{' ? skip_brackets(name) : name + 2 + strspn(name + 2, "0123456789");
        } else if (starts_with(name, "operator") && (end == result || end[-1] == ':')) {
            size_t length = operator_length(name);
            end = mempcpy(end, name, length);
            name += length + starts_with(name + length, " <");
        } else if (strchr("<([{", *name)) {
            name = skip_brackets(name);
            while (starts_with_any(name, (const char *[]){" const", " volatile", " &", " [clone", NULL}))
                name += 1 + strcspn(name + 1, " :[");
        } else if (*name == ' ') { // what came before was the return type
            end = result;
            name++;
        } else {
            *end++ = *name++;
        }
    }
    *end = '\0';
    return result;
}

const char *short_name(struct pool *pool, const char *symbol) {
    // gcc appends ".part.0" or ".cold" to a copy, and the linker "@VERSION".
    char *name = pool_format(pool, "%.*s", (int)strcspn(symbol, ".@"), symbol);
    char *demangled = starts_with(name, "_Z") ? demangle(name, NULL, NULL, NULL) : NULL;
    if (demangled) name = pool_adopt(pool, demangled);
    name = without_brackets(pool, name);
    char *lambda = strstr(name, "$::");
    if (!lambda || (lambda > name && lambda[-1] != ':')) return printable(pool, name);
    if (lambda < name + 2) return "lambda";
    return printable(pool, pool_format(pool, "%.*s::lambda", (int)(lambda - name - 2), name));
}

const char *normal_path(struct pool *pool, const char *directory, const char *path) {
    if (path[0] != '/' && directory) path = pool_format(pool, "%s/%s", directory, path);
    if (path[0] != '/') return pool_format(pool, "%s", path);
    char *result = pool_allocate(pool, strlen(path) + 1, 1), *end = result;
    while (*(path += strspn(path, "/"))) {
        size_t length = strcspn(path, "/");
        if (length == 2 && starts_with(path, "..")) {
            while (end > result && *--end != '/') continue;
        } else if (length != 1 || *path != '.') {
            end = mempcpy(end, path - 1, length + 1);
        }
        path += length;
    }
    *end = '\0';
    return result;
}

enum owner module_owner(const char *path) {
    static const char *const runtime[] = {"libheddle-", "libtsan.", "libasan.", "libclang_rt.", NULL};
    static const char *const standard[] = {"libc.so",    "libpthread.", "libm.so",    "libdl.",
                                           "librt.",     "ld-linux",    "linux-vdso", "libgcc_s.",
                                           "libc++.",    "libc++abi.",  "libstdc++.", "libunwind.",
                                           "libatomic.", "libheddle.",  NULL};
    static const char *const system[] = {"/usr/lib/", "/usr/lib64/", "/lib/", "/lib64/", NULL};
    if (starts_with_any(base_name(path), runtime)) return OWNER_RUNTIME;
    if (starts_with_any(base_name(path), standard)) return OWNER_STANDARD;
    return starts_with_any(path, system) && strstr(base_name(path), ".so") ? OWNER_SYSTEM : OWNER_BINARY;
}

enum owner file_owner(const char *path) {
    static const char *const runtime[] = {"/heddle/harness.h", "/library/platform_harness.c",
                                          "/compiler-rt/lib/", NULL};
    static const char *const standard[] = {"/include/c++/",   "/lib/clang/",      "/lib/gcc/",
                                           "primitives/src/", "/include/heddle/", NULL};
    if (contains_any(path, runtime)) return OWNER_RUNTIME;
    return starts_with(path, "/usr/include/") || contains_any(path, standard) ? OWNER_STANDARD : OWNER_SOURCE;
}

enum owner function_owner(const char *name) {
    static const char *const runtime[] = {"__tsan",          "__asan",           "__sanitizer",
                                          "__interceptor",   "__wrap_",          "fuzzer::",
                                          "heddle_harness_", "heddle_platform_", NULL};
    static const char *const standard[] = {
        "heddle_", "std::", "__gnu_cxx::", "__gthread", "__cxa_", "__libc_", "__clang_call_terminate", NULL};
    if (starts_with_any(name, runtime)) return OWNER_RUNTIME;
    return starts_with_any(name, standard) || strcmp(name, "_start") == 0 ? OWNER_STANDARD : OWNER_SOURCE;
}
