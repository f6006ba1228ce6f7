// Serves afl-fuzz in persistent mode, through AFL++'s own runtime.
#include "guidance/engine_contract.h"

#include "base/common.h"

#include <fcntl.h>
#include <signal.h>
#include <stdlib.h>
#include <unistd.h>

void __afl_manual_init(void);
int __afl_persistent_loop(unsigned count);
extern uint8_t *__afl_area_ptr, *__afl_fuzz_ptr;
extern uint32_t *__afl_fuzz_len, __afl_map_size;

int __afl_sharedmem_fuzzing = 1;

// AFL++'s runtime reads these in its constructors. It must not fork before the worker is ready.
static void set_mode(void) {
    setenv("__AFL_PERSISTENT", "1", 1);
    setenv("__AFL_DEFER_FORKSRV", "1", 1);
}
__attribute__((used, section(".init_array.00000"))) static void (*set_mode_first)(void) = set_mode;

// Descriptor 0 is AFL++'s. Returns where it went.
static int give_program_its_input(void) {
    enum { OUT_OF_THE_WAY = 190 };
    const char *path = getenv("HEDDLE_STDIN");
    int moved = fcntl(0, F_DUPFD_CLOEXEC, OUT_OF_THE_WAY), own = open(path ? path : "/dev/null", O_RDONLY);
    dup2(own, 0);
    close(own);
    return moved;
}

static enum verdict test_next_input(const struct engine_host *host, int descriptor) {
    static uint8_t bytes[MAX_TARGET_INPUT];
    if (__afl_fuzz_ptr) return host->execute(__afl_fuzz_ptr, *__afl_fuzz_len);
    ssize_t size = read(descriptor, bytes, sizeof bytes);
    return host->execute(bytes, size > 0 ? (size_t)size : 0);
}

EXPORT void heddle_engine_main(const struct engine_host *host) {
    int descriptor = give_program_its_input();
    __afl_manual_init();
    while (__afl_persistent_loop(UINT32_MAX)) {
        __afl_area_ptr[1] = 1;
        // Until heddle ends afl-fuzz, the channel has to keep the run that ended the search.
        if (host->channel->status.finished && !host->arguments) continue;
        enum verdict verdict = test_next_input(host, descriptor);
        if (verdict == VERDICT_FAILED || (verdict == VERDICT_STOP && host->arguments)) {
            signal(SIGABRT, SIG_DFL);
            abort();
        }
        for (uint32_t index = 0; index < host->credit->count; index++)
            __afl_area_ptr[host->credit->features[index] % __afl_map_size] = 1;
    }
    _exit(0);
}
