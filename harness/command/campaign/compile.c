// Puts together and runs the compiler's commands for an audit.
#include "campaign/compile.h"

#include "campaign/out_directory.h"
#include "options/compiler_flags.h"
#include "supervisor/child_process.h"
#include "supervisor/program.h"
#include "support/allocation.h"
#include "support/files.h"
#include "support/interruption.h"
#include "support/messages.h"
#include "support/own_files.h"
#include "support/plain_text.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum language { LANGUAGE_NONE, LANGUAGE_C, LANGUAGE_CXX };

static size_t length_at(char *const *words) { return words[0][0] == '-' ? compiler_flag_length(words) : 1; }

static bool is_file(const char *word) { return word[0] != '-' && word[0] != '@'; }

static enum language language_of(const char *word) {
    const char *dot = is_file(word) ? strrchr(base_name(word), '.') : NULL;
    if (!dot) return LANGUAGE_NONE;
    if (is_among(dot, strlen(dot), " .c .i ")) return LANGUAGE_C;
    return is_among(dot, strlen(dot), " .cc .cp .cpp .cxx .c++ .C .CPP .ii ") ? LANGUAGE_CXX : LANGUAGE_NONE;
}

// The language of a flag that only one of them takes, or that -x names.
static enum language language_of_flag(char *const *words) {
    const char *flag = words[0] + starts_with(words[0], "--");
    if (!starts_with(flag, "-std") && !starts_with(flag, "-x")) return LANGUAGE_NONE;
    return strstr(words[length_at(words) - 1], "++") ? LANGUAGE_CXX : LANGUAGE_C;
}

static bool uses(const struct options *options, enum language language) {
    bool is_forced = false;
    for (char **word = options->operands.items; *word; word += length_at(word)) {
        if (starts_with(*word, "-x")) is_forced = !ends_with(word[length_at(word) - 1], "none");
        if (is_forced ? language_of_flag(word) == language : language_of(*word) == language) return true;
    }
    return false;
}

const char *check_sources(const struct options *options) {
    const char *first = NULL;
    for (char **word = options->operands.items; word && *word; word += length_at(word)) {
        if (!is_file(*word)) continue;
        if (access(*word, R_OK) != 0) fail("cannot read %s: %s", *word, strerror(errno));
        if (is_directory(*word)) fail("%s is a directory; name the source files in it", *word);
        if (!first || (!language_of(first) && language_of(*word))) first = *word;
    }
    if (!first) fail_usage(options, "no source file was given");
    if (!uses(options, LANGUAGE_C) && !uses(options, LANGUAGE_CXX) && !ends_with(first, ".o"))
        fail("%s is not a C or C++ source file; for a program that is built already, use `heddle fuzz -- "
             "PROGRAM`",
             first);
    return first;
}

static struct launch start_command(const struct options *options, enum language language) {
    struct launch launch = {0};
    const char *self = heddle_path();
    words_add_format(&launch.arguments, "%.*s%s", (int)(base_name(self) - self), self,
                     language == LANGUAGE_CXX ? "heddle-c++" : "heddle-cc");
    launch.path = launch.arguments.items[0];
    if (access(launch.path, X_OK) != 0) fail("%s is missing; build or install heddle again", launch.path);
    words_add(&launch.arguments, "-O0"); // an optimiser would delete faulty reads
    words_add(&launch.arguments, language == LANGUAGE_CXX ? "-std=gnu++20" : "-std=gnu17");
    if (options->sanitizer) words_add_format(&launch.environment, "HEDDLE_SANITIZE=%s", options->sanitizer);
    return launch;
}

// Returns false if heddle was interrupted.
static bool finish_command(struct launch *launch, const char *output, const char *scratch) {
    words_add(&launch->arguments, "-o");
    words_add(&launch->arguments, output);
    words_add_format(&launch->environment, "TMPDIR=%s", scratch); // a compiler that is killed leaves files
    int null = open("/dev/null", O_RDONLY | O_CLOEXEC);
    memcpy(launch->streams, (int[]){null, STDERR_FILENO, STDERR_FILENO}, sizeof launch->streams);
    struct child compiler = {0};
    child_start(&compiler, launch);
    while (!child_has_ended(&compiler) && !is_interrupted()) wait_a_tick();
    child_stop(&compiler);
    if (compiler.state->wait_status != 0 && !is_interrupted()) {
        remove_tree(scratch);
        fail("the build failed: %s %s", base_name(launch->path), child_ending(&compiler));
    }
    child_free(&compiler);
    launch_free(launch);
    close(null);
    return !is_interrupted();
}

static void add_words(struct words *command, char *const *words) {
    for (size_t i = 0; i < length_at(words); i++) words_add(command, words[i]);
}

static bool compile_c_object(const struct options *options, const char *source, const char *object,
                             const char *scratch) {
    struct launch launch = start_command(options, LANGUAGE_C);
    for (char **word = options->operands.items; *word; word += length_at(word))
        if (!is_file(*word) && language_of_flag(word) != LANGUAGE_CXX) add_words(&launch.arguments, word);
    words_add(&launch.arguments, "-c");
    words_add(&launch.arguments, source);
    return finish_command(&launch, object, scratch);
}

// The C++ driver would take C for C++, so in a mixed program each C source is compiled first.
static bool build(const struct options *options, const char *output, const char *scratch) {
    bool has_cxx = uses(options, LANGUAGE_CXX) || !uses(options, LANGUAGE_C);
    bool is_mixed = has_cxx && uses(options, LANGUAGE_C);
    struct launch launch = start_command(options, has_cxx ? LANGUAGE_CXX : LANGUAGE_C);
    // Linking the sanitizer is the longest part of a small audit.
    SCOPED_TEXT faster_linker = find_command("ld.lld");
    if (faster_linker) words_add(&launch.arguments, "-fuse-ld=lld");
    for (char **word = options->operands.items; *word; word += length_at(word)) {
        if (is_mixed && language_of(*word) == LANGUAGE_C) {
            SCOPED_TEXT object = format_text("%s/%zu.o", scratch, launch.arguments.count);
            words_add(&launch.arguments, object);
            if (!compile_c_object(options, *word, object, scratch)) break;
        } else if (!is_mixed || language_of_flag(word) != LANGUAGE_C) {
            add_words(&launch.arguments, word);
        }
    }
    return finish_command(&launch, output, scratch);
}

static char *program_name(const char *source) {
    const char *name = base_name(source);
    const char *dot = strrchr(name, '.');
    size_t length = dot && dot != name ? (size_t)(dot - name) : strlen(name);
    bool is_taken = is_among(
        name, length, " afl corpus crashes findings tests junit.xml report.html report.json report.sarif ");
    return format_text("%.*s%s", length < 200 ? (int)length : 200, name,
                       is_taken || *name == '.' ? "-program" : "");
}

char *compile(const struct options *options, const char *out) {
    SCOPED_TEXT name = program_name(check_sources(options));
    SCOPED_TEXT path = claim_name(out, name);
    SCOPED_TEXT scratch = claim_scratch(out);
    SCOPED_TEXT draft = format_text("%s/program", scratch);
    bool is_built = build(options, draft, scratch);
    if (is_built && rename(draft, path) != 0) fail("cannot write %s: %s", path, strerror(errno));
    remove_tree(scratch);
    return is_built ? copy_text(path) : NULL;
}
