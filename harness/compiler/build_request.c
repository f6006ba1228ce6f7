/* Reads a compiler's command line. */
#include "compiler/build_request.h"

#include "compiler/patterns.h"
#include "support/allocation.h"

#include <string.h>

static char *const *const takes_next_word =
    LIST("-[oxDUILlBFTuez]", "-M[FTQJ]", "-include", "-include-pch", "-imacros", "-isystem", "-iquote",
         "-idirafter", "-iprefix", "-iwithprefix", "-iwithprefixbefore", "-isysroot", "-Xlinker", "-Xclang",
         "-Xassembler", "-Xpreprocessor", "-Xanalyzer", "-mllvm", "-target", "--param", "--sysroot", "-rpath",
         "--output", "--serialize-diagnostics", "-aux-info");

static char *const *const stops_before_linking =
    LIST("-[cSr]", "-fsyntax-only", "--analyze", "--precompile", "--compile", "-Wl,-r", "-Wl,--relocatable");

/* heddle chooses the sanitizer and how it is linked. Link-time optimisation would bypass heddle's
   pass, and a private copy of libgcc or libstdc++ would bypass the interceptors. */
static char *const *const overruled =
    LIST("-fsanitize*", "-fno-sanitize*", "-static-lib*", "-shared-lib*san", "-l[at]san", "-lubsan", "-flto*",
         "-ffat-lto-objects", "-fno-fat-lto-objects", "-fwhole-program-vtables", "-femulated-tls", "-lFuzzer",
         "-lFuzzingEngine", "*/libclang_rt.fuzzer*.a", "-flegacy-pass-manager",
         "-fno-experimental-new-pass-manager");

/* The harness has its own build of libheddle. */
static char *const *const production_library =
    LIST("-lheddle", "-l:libheddle.*", "libheddle.a", "libheddle.so", "libheddle.so.[0-9]*", "*/libheddle.a",
         "*/libheddle.so", "*/libheddle.so.[0-9]*");

static bool is_header(const char *input, const char *language) {
    if (strcmp(language, "none") != 0) return matches(language, LIST("*-header"));
    return matches(input, LIST("*.[hH]", "*.hh", "*.hpp", "*.hxx"));
}

/* clang 14 knows the 2023 standards only by their draft names. */
static const char *spelled_for_clang(const char *word) {
    if (!matches(word, LIST("-std=*23"))) return word;
    return format_text("%.*s%s", (int)strlen(word) - 2, word, strchr(word, '+') ? "2b" : "2x");
}

struct reading {
    struct build_request request;
    const char *language;
    const char *header; /* the last among the inputs */
    size_t input_count;
    bool has_output;
    bool stops_early;
    bool is_shared;
    bool has_linker_inputs;
};

static void read_pair(struct reading *reading, const char *option, const char *value) {
    if (strcmp(option, "-l") == 0 && strcmp(value, "heddle") == 0) return;
    if (matches(option, LIST("-o", "--output"))) reading->has_output = true;
    if (strcmp(option, "-x") == 0) reading->language = value;
    if (matches(option, LIST("-l", "-Xlinker"))) reading->has_linker_inputs = true;
    words_add_all(&reading->request.arguments, LIST(option, value));
}

static void read_word(struct reading *reading, const char *word) {
    struct build_request *request = &reading->request;
    if (strcmp(word, "--heddle-fuzzer") == 0) {
        request->is_fuzzer = true;
        return;
    }
    if (matches(word, LIST("-static", "--static", "-static-pie"))) {
        request->wants_static = true;
        return;
    }
    if (matches(word, LIST("-fsanitize=*fuzzer*"))) request->is_for_fuzzing = true;
    if (matches(word, overruled) || matches(word, production_library)) return;
    words_add(&request->arguments, spelled_for_clang(word));

    if (word[0] != '-' || !word[1]) {
        request->has_inputs = true;
        reading->input_count++;
        if (is_header(word, reading->language))
            reading->header = word;
        else
            reading->has_linker_inputs = true;
    }
    if (matches(word, LIST("-l?*", "-Wl,*"))) reading->has_linker_inputs = true;
    if (matches(word, LIST("-x?*"))) reading->language = word + 2;
    if (matches(word, LIST("-o?*"))) reading->has_output = true;
    if (matches(word, LIST("-shared", "--shared", "-Wl,-shared", "-Wl,--shared"))) reading->is_shared = true;
    if (matches(word, LIST("-[EM]", "-MM", "--preprocess"))) request->only_preprocesses = true;
    if (request->only_preprocesses || matches(word, stops_before_linking)) reading->stops_early = true;
    if (matches(word, LIST("-fopenmp", "-fopenmp=libomp"))) request->uses_openmp = true;
    if (matches(word, LIST("-Werror", "-Wno-error"))) request->has_werror = strcmp(word, "-Werror") == 0;
    if (strcmp(word, "-w") == 0) request->has_no_warnings = true;
    if (strcmp(word, "--help") == 0) request->wants_help = true;
}

struct build_request request_parse(struct words arguments) {
    struct reading reading = {.language = "none"};
    bool lacks_value = false;
    for (size_t i = 0; i < arguments.count; i++) {
        const char *word = arguments.items[i];
        if (!matches(word, takes_next_word))
            read_word(&reading, word);
        else if (++i < arguments.count)
            read_pair(&reading, word, arguments.items[i]);
        else
            lacks_value = true;
    }
    /* Passed on as it is, so that clang names the mistake and no flag of ours becomes the value. */
    if (lacks_value) return (struct build_request){.arguments = arguments};

    /* Builds expect gcc's name for a precompiled header, which later releases of clang do not use. */
    if (reading.header && reading.input_count == 1 && !reading.has_output &&
        !reading.request.only_preprocesses)
        words_add_format(&reading.request.arguments, "-o%s.gch", reading.header);
    if (reading.has_linker_inputs && !reading.stops_early)
        reading.request.product = reading.is_shared ? PRODUCT_SHARED_LIBRARY : PRODUCT_PROGRAM;
    return reading.request;
}
