// A library that the tests build without heddle-cc.
#ifndef TOOLBOX_H
#define TOOLBOX_H

#include <stdatomic.h>

// This lock only spins, and makes no call.
void toolbox_lock(atomic_int *lock);
void toolbox_unlock(atomic_int *lock);
int toolbox_version(void);
// These two copy a message through memory of the library's own.
void toolbox_post(const char *message);
int toolbox_has(const char *message);
// Calls `work` on a thread of the library's, and waits for that.
void toolbox_run(void (*work)(void));

#endif
