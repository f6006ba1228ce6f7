/* Links again with the control objects that prebuilt thread-locals lack. */
#include "compiler/thread_local_controls.h"

#include "compiler/patterns.h"
#include "support/allocation.h"
#include "support/files.h"

#include <ctype.h>
#include <err.h>
#include <string.h>
#include <unistd.h>

#define CONTROL_PREFIX "__emutls_v."

static bool continues_name(char letter) {
    return isalnum((unsigned char)letter) || letter == '_' || letter == '$' || (unsigned char)letter > 127;
}

/* Adds the variables that the linker's messages name. Returns whether any was new. */
static bool collect_missing(struct words *names, const char *messages) {
    size_t known = names->count;
    for (const char *name = messages; (name = strstr(name, CONTROL_PREFIX));) {
        name += strlen(CONTROL_PREFIX);
        int length = 0;
        while (continues_name(name[length])) length++;
        const char *variable = format_text("%.*s", length, name);
        if (length > 0 && !matches(variable, names->items)) words_add(names, variable);
    }
    return names->count > known;
}

/* A size of 0 tells the runtime that the last field is a function which returns the variable's address. */
static const char *compile_controls(const struct toolchain *toolchain, const struct words *names) {
    struct scratch_file source = scratch_file_create();
    fputs("struct control { __SIZE_TYPE__ size, alignment, index; void *(*address)(void); };\n",
          source.stream);
    for (size_t i = 0; i < names->count; i++)
        fprintf(source.stream,
                "extern __thread char variable_%zu __asm__(\"%s\");\n"
                "static void *address_%zu(void) { return &variable_%zu; }\n"
                "__attribute__((weak)) struct control control_%zu __asm__(\"" CONTROL_PREFIX "%s\") =\n"
                "    {0, 0, 0, address_%zu};\n",
                i, names->items[i], i, i, i, names->items[i], i);
    if (fflush(source.stream) != 0) err(STATUS_UNUSABLE, "cannot write a scratch file");

    struct scratch_file object = scratch_file_create();
    struct words command = {0};
    words_add_all(&command, LIST(toolchain->clang, "-O1", "-fPIC", "-c", "-x", "c", source.path, "-o", "-"));
    if (execute_into(&command, STDOUT_FILENO, object) != 0)
        errx(STATUS_UNUSABLE, "cannot compile the access to the thread-local %s", names->items[0]);
    return object.path;
}

static struct words joined(struct words command, char *const *more) {
    struct words whole = {0};
    words_add_all(&whole, command.items);
    words_add_all(&whole, more);
    return whole;
}

/* A shared library links whatever it lacks, so a second link has to ask. */
static const char *undefined_in_library(const struct build_request *request, struct words command) {
    size_t size = 0;
    const char *library = read_file(request->output, LARGEST_FILE, &size);
    if (!library || !memmem(library, size, CONTROL_PREFIX, strlen(CONTROL_PREFIX))) return "";
    return command_run(joined(command, LIST("-Wl,--unresolved-symbols=ignore-in-shared-libs,-z,defs",
                                            "-Wl,--warn-unresolved-symbols,--no-fatal-warnings")))
        .captured;
}

struct execution thread_locals_relink(const struct toolchain *toolchain, const struct build_request *request,
                                      struct words command, struct execution execution) {
    const char *messages = execution.status == 0 ? "" : execution.captured;
    if (execution.status == 0 && request->product == PRODUCT_SHARED_LIBRARY)
        messages = undefined_in_library(request, command);

    /* Linkers stop listing after some number of errors, hence the loop. */
    struct words names = {0};
    while (collect_missing(&names, messages)) {
        /* The object goes first, so that the libraries which define the variables count as needed. */
        struct words again = {0};
        words_add_all(&again, LIST(command.items[0], "-Xlinker", compile_controls(toolchain, &names)));
        execution = command_run(joined(again, command.items + 1));
        messages = execution.status == 0 ? "" : execution.captured;
    }
    return execution;
}
