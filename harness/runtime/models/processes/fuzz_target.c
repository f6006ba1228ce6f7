// Calls a fuzz target as libFuzzer would.
#include "models/processes/fuzz_target.h"

#include "base/modules.h"
#include "base/turns.h"
#include "memory/calls.h"
#include "models/model.h"

#include <dirent.h>
#include <fcntl.h>
#include <stdlib.h>

struct entries {
    int (*test)(const uint8_t *data, size_t size);
    int (*initialize)(int *argument_count, char ***arguments);
};

// From fuzz/engines/target_main.c, which the linker takes only if the program has no main.
extern const struct entries heddle_target_entries __attribute__((weak, visibility("hidden")));

bool is_fuzz_target(void) { return &heddle_target_entries || (channel->target.test && !own_member); }

static struct entries entries(void) {
    if (&heddle_target_entries) return heddle_target_entries;
    const struct target *target = &channel->target;
    return (struct entries){
        (int (*)(const uint8_t *, size_t))(program_image->bias + target->test),
        (int (*)(int *, char ***))(target->initialize ? program_image->bias + target->initialize : 0)};
}

// The block has the size of the data, so that the sanitizer sees a read past its end.
static void test(const uint8_t *data, size_t size) {
    // --faults memory may refuse it a few times.
    uint8_t *volatile copy = NULL;
    for (int tries = 0; !copy && tries <= FAULTS_PER_RUN; tries++) copy = malloc(GREATER(size, (size_t)1));
    memcpy(copy, data, size);
    CALL_PROGRAM(entries().test, entries().test(copy, size));
    free(copy);
}

static bool test_file(const char *path) {
    long file = system_call(SYS_open, path, O_RDONLY | O_CLOEXEC);
    uint8_t *bytes = channel->target.proposed.bytes;
    long size = file < 0 ? file : system_call(SYS_read, file, bytes, MAX_DATA);
    system_call(SYS_close, file);
    if (size >= 0) test(bytes, split_input(bytes, (size_t)size).data_size);
    if (size != -EISDIR) {
        if (size < 0) print_to(2, "heddle: cannot read %s: %s\n", path, LIBC(strerrordesc_np)((int)-size));
        return size >= 0;
    }
    struct dirent **names = NULL;
    bool are_read = true;
    for (int index = 0, count = LIBC(scandir)(path, &names, NULL, LIBC(alphasort)); index < count; index++) {
        char inner[PATH_SIZE];
        format_into(inner, sizeof inner, "%s/%s", path, names[index]->d_name);
        if (names[index]->d_name[0] != '.') are_read &= test_file(inner);
    }
    return are_read;
}

int run_fuzz_target(int argument_count, char **arguments) {
    if (entries().initialize)
        CALL_PROGRAM(entries().initialize, entries().initialize(&argument_count, &arguments));
    if (!runs_by_itself() && !own_member) {
        end_set_up();
        test(channel->target.data.bytes, LESSER(channel->target.data.size, (uint32_t)MAX_DATA));
        return 0;
    }
    bool are_read = true, has_files = false;
    for (int index = 1; index < argument_count; index++) {
        if (arguments[index][0] == '-') continue;
        has_files = true;
        are_read &= test_file(arguments[index]);
    }
    if (!has_files) test(channel->target.proposed.bytes, 0);
    return !are_read;
}
