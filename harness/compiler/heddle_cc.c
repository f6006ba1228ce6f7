/* heddle-cc and heddle-c++: clang, with the instrumentation and the runtime that the harness needs. */
#include <err.h>
#include <errno.h>
#include <string.h>

#include "compiler/clang_command.h"
#include "compiler/patterns.h"
#include "compiler/response_file.h"
#include "support/allocation.h"

static void print_help(void) {
    printf("usage: %s [--heddle-fuzzer] [COMPILER FLAGS] FILE...\n\n"
           "Stands in for %s in any build, and makes programs for `heddle fuzz`. It takes clang's flags.\n"
           "Run by itself, such a program runs once under the default schedule.\n\n"
           "  --heddle-fuzzer   link a standard libFuzzer and AFL++ binary\n"
           "  HEDDLE_SANITIZE   in the environment: thread (the default), address or none\n",
           program_invocation_short_name, HEDDLE_IS_CXX ? "c++" : "cc");
}

static bool remove_flag(struct words *command, const char *flag) {
    struct words kept = {0};
    for (size_t i = 0; i < command->count; i++)
        if (strcmp(command->items[i], flag) != 0) words_add(&kept, command->items[i]);
    bool removed = kept.count < command->count;
    *command = kept;
    return removed;
}

/* Builds written for gcc pass code generation flags that clang refuses before it reads any input. */
static bool drop_refused_flags(struct words *command, const char *messages) {
    bool dropped = false;
    char *lines = copy_text(messages);
    for (char *line; (line = strsep(&lines, "\n"));) {
        if (!matches(line, LIST("*error: *unknown argument*'-[fm]*'*", "*error: *unsupported option '-f*'*")))
            continue;
        char *rest = strchr(line, '\'') + 1;
        const char *flag = strsep(&rest, "'");
        if (!remove_flag(command, flag)) continue;
        warnx("warning: ignoring %s, which clang does not have", flag);
        dropped = true;
    }
    return dropped;
}

int main(int count, char **arguments) {
    if (count < 1) return STATUS_UNUSABLE;
    struct build_request request = request_parse(response_files_expand(arguments + 1));
    if (request.wants_help) {
        print_help();
        return 0;
    }
    if (request.wants_static && request.product == PRODUCT_PROGRAM)
        warnx("warning: ignoring -static, because heddle can only control a dynamically linked program");

    struct toolchain toolchain = toolchain_find(HEDDLE_IS_CXX);
    struct words command = command_compose(&toolchain, &request);
    struct execution execution = command_run(command);
    while (execution.status != 0 && drop_refused_flags(&command, execution.captured))
        execution = command_run(command);
    fputs(execution.captured, stderr);
    if (execution.status != 0 && request.product == PRODUCT_PROGRAM &&
        strstr(execution.captured, "__asan_init"))
        warnx("some inputs were compiled for AddressSanitizer; link them with HEDDLE_SANITIZE=address");
    if (execution.status != 0 && strstr(execution.captured, "target_main.c"))
        warnx("the program has no main, and no LLVMFuzzerTestOneInput either");
    return execution.status;
}
