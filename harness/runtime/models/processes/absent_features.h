// Optional features of the kernel that heddle cannot model. The program is told that they are not there.
#ifndef HEDDLE_MODELS_PROCESSES_ABSENT_FEATURES_H
#define HEDDLE_MODELS_PROCESSES_ABSENT_FEATURES_H

#include <stdbool.h>

// X(number of the system call, feature). The C library's headers may be older than the kernel.
#define ABSENT_CALLS(X)                                                                                      \
    X(206, "the kernel's asynchronous I/O")                                                                  \
    X(323, "userfaultfd")                                                                                    \
    X(425, "io_uring")                                                                                       \
    X(426, "io_uring")                                                                                       \
    X(427, "io_uring") X(449, "futex_waitv") X(454, "futex2") X(455, "futex2") X(456, "futex2")

// Whether the system call is to fail with ENOSYS. If so, that is noted as a blind spot.
bool is_absent(long number);

#endif
