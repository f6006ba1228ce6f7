// The program's life within one run, from its constructors to exit.
#ifndef HEDDLE_MODELS_PROCESSES_START_AND_EXIT_H
#define HEDDLE_MODELS_PROCESSES_START_AND_EXIT_H

#include <stdint.h>

// What the start-up code passed to __libc_start_main.
struct program_start {
    int (*main)(int, char **, char **);
    int argument_count;
    char **arguments;
    void (*construct)(int, char **, char **); // only programs built before glibc 2.34 have one
    void (*unload)(void);                     // the loader's: it runs the destructors of all modules
};

// Once, before the first run. It also runs the constructors of the sanitizer and the coverage hooks.
void process_prepare(struct program_start start);
// The command line is the fuzzer's, so main gets only the program's name.
void process_hide_arguments(void);
// The main thread of a run.
_Noreturn void process_main(void);
uint64_t digest_exit_handlers(void);
// As exit does.
_Noreturn void process_exit(int status, uintptr_t code);

#endif
