// One process of the program under test, and the channel to it.
#ifndef HEDDLE_SUPERVISOR_WORKER_PROCESS_H
#define HEDDLE_SUPERVISOR_WORKER_PROCESS_H

#include "supervisor/child_process.h"
#include "supervisor/program.h"
#include "supervisor/watchdog.h"

enum capture { CAPTURE_NOTHING, CAPTURE_TOGETHER, CAPTURE_APART };

struct worker {
    struct program *program;
    struct channel *channel;
    int channel_file;
    int input;          // its own description of the program's input, or of /dev/null
    int output, errors; // equal unless they are captured apart
    enum capture capture;
    char *folder; // for the files of its runs
    int port_holder;
    unsigned revision; // of the program, when it was made
    struct child child;
    struct watchdog watchdog;
};

// The caller completes the settings, then starts the worker.
struct worker *worker_new(struct program *program, enum mode mode, const struct rules *rules,
                          enum capture capture);
// How the program itself is started. Under afl-fuzz or gdb the caller builds on it.
struct launch worker_launch(const struct worker *worker, const char *preload_variable);
// Takes `launch` over.
void worker_start_with(struct worker *worker, struct launch launch);
void worker_start(struct worker *worker);
// Call it every tick. Returns false once the worker has ended, or the watchdog has ended it.
bool worker_lives(struct worker *worker);
// Makes channel->outcome safe to read, and true also of a worker that gave none. END_NONE then means that it
// died in a way that it could not report.
const struct outcome *worker_settle(struct worker *worker, bool has_reported);
void worker_free(struct worker *worker);

uint64_t file_size(int descriptor);
// The last `limit` bytes of what was captured, for the caller to free.
char *read_captured(int descriptor, size_t limit, size_t *size);
void set_path_setting(char setting[PATH_SIZE], const char *path);

#endif
