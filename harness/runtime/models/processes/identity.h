// The process's identity. What would differ from one process to the next is the same in every run: ids,
// processors and random bytes. A program that runs by itself gets the real ones.
#ifndef HEDDLE_MODELS_PROCESSES_IDENTITY_H
#define HEDDLE_MODELS_PROCESSES_IDENTITY_H

#include "scheduler/run.h"

#include <stdbool.h>
#include <sys/types.h>

pid_t process_id(void);
// From now on, the pinned id means the first process of the run, also when a child uses it.
void pin_process_for_children(void);
// What the program is told of the process that the kernel knows by this id.
pid_t pinned_process_id(pid_t real);
// Whether the program is told the same ids and processors in every run.
bool is_pinned(void);
pid_t kernel_id_of(const struct thread *thread);
// NULL if there is none alive.
const struct thread *thread_with_kernel_id(pid_t id);
// From what the program says to what the kernel knows. `buffer` may be used for the result.
pid_t real_process(pid_t id);
const char *real_path(const char *path, char buffer[PATH_SIZE]);
// Ends the run if these arguments ask another program to find this process by its pinned id.
void refuse_pinned_id_in(char *const *arguments);

// LLVM's OpenMP would visit each processor that it is told of, and spin for real time before it sleeps.
void calm_openmp(void);

// randomness.c
void fill_with_pinned_bytes(void *buffer, size_t size);

#endif
