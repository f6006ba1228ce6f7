/* Adds heddle's instrumentation and runtime to a build's own flags. */
#include "compiler/clang_command.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "compiler/patterns.h"
#include "compiler/response_file.h"
#include "support/allocation.h"

static bool uses(const struct toolchain *toolchain, const char *sanitizer) {
    return strcmp(toolchain->sanitizer, sanitizer) == 0;
}

/* -Wl would split a path at its commas, and after -Xlinker clang would read an @file as its own. */
static void add_for_linker(struct words *command, char *const *words) {
    for (; *words; words++) words_add_format(command, "--for-linker=%s", *words);
}

static void keep_as_warnings(struct words *command, char *const *names) {
    for (; *names; names++) words_add_format(command, "-Wno-error=%s", *names);
}

/* These come first, so that the build's own flags override them. */
static void add_defaults(struct words *command, const struct build_request *request) {
    words_add_all(command, LIST("-g", "-pthread", "-Qunused-arguments", "-Wno-unknown-warning-option",
                                "-Wno-ignored-optimization-argument"));
    /* A thread routine that returns no value runs under g++, and would trap. */
    words_add(command, "-fno-strict-return");
    /* gcc accepts these with a warning at most, so code that builds today may have them. It warns of the
       last four by default, and a configure check may count on -Werror to refuse those. */
    keep_as_warnings(command, LIST("return-type", "return-mismatch", "c++11-narrowing", "register",
                                   "reserved-user-defined-literal"));
    if (!request->has_werror || request->has_no_warnings)
        keep_as_warnings(command, LIST("implicit-function-declaration", "implicit-int", "int-conversion",
                                       "incompatible-function-pointer-types"));
    /* clang's messages pass through a file, so it cannot see the terminal. */
    const char *terminal = getenv("TERM");
    const char *no_color = getenv("NO_COLOR");
    if (isatty(STDERR_FILENO) && terminal && strcmp(terminal, "dumb") != 0 && !(no_color && *no_color))
        words_add(command, "-fcolor-diagnostics");
}

static void add_instrumentation(struct words *command, const struct toolchain *toolchain) {
    words_add_all(command,
                  LIST("-fsanitize-coverage=trace-pc-guard,trace-cmp", "-fno-optimize-sibling-calls",
                       "-fstack-clash-protection", "-Wp,-U_FORTIFY_SOURCE", "-fno-sanitize-link-runtime",
                       "-isystem", format_text("%s/include", toolchain->parts)));
    /* ThreadSanitizer's hooks are the scheduling points under every sanitizer. The driver refuses it together
       with AddressSanitizer, but the compiler proper takes both. */
    if (uses(toolchain, "address")) words_add_all(command, LIST("-fsanitize=address", "-Xclang"));
    words_add(command, "-fsanitize=thread");
    /* heddle's own pass sees to plain accesses. */
    words_add_format(command, "-fpass-plugin=%s", toolchain_part(toolchain, "pass.so"));
    words_add_all(command, LIST("-mllvm", "-tsan-instrument-memory-accesses=0", "-mllvm",
                                "-tsan-instrument-memintrinsics=0"));
}

static void add_archive(struct words *command, const struct toolchain *toolchain, const char *name) {
    const char *archive = toolchain_sanitizer_archive(toolchain, name, REQUIRED);
    add_for_linker(command, LIST("--whole-archive", archive, "--no-whole-archive"));
    const char *symbols = format_text("%s.syms", archive);
    if (file_exists(symbols)) add_for_linker(command, LIST(format_text("--dynamic-list=%s", symbols)));
}

/* Writable data between the two markers survives from run to run, and the rest is reset. The runtime
   precedes the sanitizer because both define weak interceptors, and the first one wins. */
static void add_runtime(struct words *command, const struct toolchain *toolchain, bool is_fuzzer) {
    const char *runtime = format_text("runtime-%s.o", toolchain->sanitizer);
    add_for_linker(command,
                   LIST(toolchain_part(toolchain, "state-begin.o"), toolchain_part(toolchain, runtime)));
    if (is_fuzzer)
        add_for_linker(command, LIST(toolchain_part(toolchain, "fuzzer-main.o"), "-rpath", toolchain->parts));
    if (!uses(toolchain, "none")) {
        const char *name = uses(toolchain, "address") ? "asan" : "tsan";
        add_archive(command, toolchain, name);
        /* Of its part for C++, only the checks of -fsanitize=vptr are wanted: the heap is the runtime's. */
        if (toolchain->is_cxx)
            add_for_linker(
                command, LIST("--undefined=__ubsan_handle_dynamic_type_cache_miss",
                              toolchain_sanitizer_archive(toolchain, format_text("%s_cxx", name), REQUIRED)));
    }
    add_for_linker(command, LIST(toolchain_part(toolchain, "state-end.o")));
}

static void add_libraries(struct words *command, const struct toolchain *toolchain, enum product product) {
    /* A plugin needs libheddle too, since its program may have none. The archive has one member, so a program
     * has all of it or nothing, and what it exports takes the place of the plugin's copy. */
    add_for_linker(command, LIST(toolchain_part(toolchain, "libheddle-whole.a")));
    if (product == PRODUCT_PROGRAM) {
        add_for_linker(command,
                       LIST("--export-dynamic-symbol=heddle_*", toolchain_part(toolchain, "linearizable.a")));
        add_for_linker(command, LIST("--wrap=_tcase_add_test", toolchain_part(toolchain, "fallbacks.a")));
        add_for_linker(command, LIST("--no-as-needed", "-lm", "-ldl", "-lrt"));
    } else {
        /* The hooks belong to the program that loads the library, whatever --no-undefined says. */
        add_for_linker(command, LIST("--unresolved-symbols=ignore-all"));
    }
    /* Older releases of clang add all of it whatever they are told, so here it only fills what is missing. */
    const char *checks =
        uses(toolchain, "address") ? toolchain_sanitizer_archive(toolchain, "asan_static", OPTIONAL) : NULL;
    if (checks) add_for_linker(command, LIST(checks));
    /* libgcc_s must precede libgcc.a, so that there is one unwinder. */
    add_for_linker(command,
                   LIST("-lgcc_s", "-z", "now", format_text("@%s", toolchain_part(toolchain, "link.flags"))));
}

struct words command_compose(const struct toolchain *toolchain, const struct build_request *request) {
    struct words command = {0};
    words_add(&command, toolchain->clang);
    if (toolchain->is_cxx) words_add(&command, "--driver-mode=g++");
    bool builds = request->has_inputs || request->product != PRODUCT_UNLINKED;
    if (builds) add_defaults(&command, request);
    if (request->product == PRODUCT_PROGRAM) add_runtime(&command, toolchain, request->is_fuzzer);
    words_add_all(&command, request->arguments.items);
    if (builds) add_instrumentation(&command, toolchain);
    /* As for libFuzzer, these stay calls, so that their operands are seen. */
    for (char *const *name =
             LIST("bcmp", "memcmp", "strcmp", "strncmp", "strcasecmp", "strncasecmp", "strstr");
         *name && request->is_for_fuzzing; name++)
        words_add_format(&command, "-fno-builtin-%s", *name);
    if (request->uses_openmp) words_add_all(&command, toolchain_openmp_flags().items);
    /* After the build's own -include, because only the first can be precompiled. Preprocessed text stays free
       of it, since builds also use -E for files that are not C. */
    if (request->has_inputs && !request->only_preprocesses)
        words_add_all(&command,
                      LIST("-include", format_text("%s/include/heddle/weak_exchange.h", toolchain->parts)));
    if (request->product != PRODUCT_UNLINKED) add_libraries(&command, toolchain, request->product);
    return command;
}

struct execution command_run(struct words command) {
    struct words shortened = response_file_shorten(command);
    return execute(&shortened, STDERR_FILENO);
}
