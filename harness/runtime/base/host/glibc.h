// All that the runtime assumes about glibc's structures. Models keep their state inside the program's own
// objects, laid over glibc's fields, so that static initialisers and reused memory work as they really would.
#ifndef HEDDLE_BASE_HOST_GLIBC_H
#define HEDDLE_BASE_HOST_GLIBC_H

#include "base/common.h"

#include <locale.h>
#include <pthread.h>
#include <setjmp.h>
#include <signal.h>
#include <stdio.h>

#ifndef __GLIBC__
#error "heddle's harness needs glibc; -DHEDDLE_HARNESS=OFF builds libheddle alone"
#endif

// Returns NULL, or how the C library of this process differs from what is written here. glibc.c checks the
// rest when it is compiled.
const char *c_library_mismatch(void);

struct __attribute__((may_alias)) mutex {
    int holder; // id + 1
    unsigned depth;
    int health;     // of what a robust one protects
    unsigned waits; // condition waits that are using it
    int kind;
    short ceiling, glibc_elision;
    void *glibc_previous;
    pthread_mutex_t *next_robust; // that its holder holds
};

// Of `kind`. glibc initialises the first word to the ceiling, shifted.
enum {
    MUTEX_TYPE_BITS = 3,
    MUTEX_IS_ROBUST = 16,
    MUTEX_HAS_CEILING = 64,
    MUTEX_CEILING_SHIFT = 19,
    MUTEX_DESTROYED = -1
};

HOT struct mutex *inside_mutex(const pthread_mutex_t *mutex) { return (struct mutex *)mutex; }

enum { CONDITION_IS_MONOTONIC = 2, CONDITION_DESTROYED = 4 };

HOT unsigned *flags_of_condition(const pthread_cond_t *condition) {
    return (unsigned *)&condition->__data.__wrefs;
}

// Over fields that glibc leaves zero while the lock is free.
struct __attribute__((may_alias, packed)) rwlock {
    uint32_t glibc_state[4];
    uint32_t queued_writers, is_destroyed;
    uint32_t writer; // id + 1
    uint32_t glibc_shared[3];
    struct reader *readers;
    uint32_t kind;
};

struct __attribute__((may_alias)) semaphore {
    uint32_t count, glibc_state[3], is_destroyed;
};

struct __attribute__((may_alias)) barrier {
    uint32_t parties, arrived; // no parties once destroyed
};

// Spin locks and once flags, C11's too, are one int.
enum { SPIN_LOCK_FREE = 1, ONCE_DONE = 2 };

// Over the spare words of the buffer that pthread_cleanup_push keeps in its frame.
struct __attribute__((may_alias)) cleanup_link {
    __pthread_unwind_buf_t *outer;
    uintptr_t stack_pointer;
    bool cancelled_anywhere;
};

HOT struct cleanup_link *link_of_cleanup(__pthread_unwind_buf_t *cleanup) {
    return (struct cleanup_link *)cleanup->__pad;
}
HOT void *jump_of_cleanup(__pthread_unwind_buf_t *cleanup) { return cleanup->__cancel_jmp_buf; }
// Bit n - 1 stands for signal n.
HOT uint64_t signals_in(const sigset_t *set) { return set->__val[0]; }
HOT void store_signals(sigset_t *set, uint64_t signals) { set->__val[0] = signals; }

HOT bool jump_restores_mask(const struct __jmp_buf_tag *buffer) { return buffer->__mask_was_saved; }
// The last word of the saved mask, which the kernel never fills.
HOT uint64_t *spare_word_of_jump(struct __jmp_buf_tag *buffer) {
    return &buffer->__saved_mask.__val[COUNT_OF(buffer->__saved_mask.__val) - 1];
}

HOT int descriptor_of_stream(const FILE *stream) { return stream->_fileno; }
HOT void give_stream_descriptor(FILE *stream, int descriptor) { stream->_fileno = descriptor; }
HOT bool is_unbuffered(const FILE *stream) { return stream->_flags & 2; }
HOT bool has_bytes_to_read(const FILE *stream) { return stream->_IO_read_ptr < stream->_IO_read_end; }
// Before 2.41, a cancel that comes while a thread is in the kernel may act after the call has had its effect.
bool cancels_completed_calls(void);
bool has_streams_beside_the_standard_ones(void);

// While glibc says that there is only one thread, libstdc++ counts references without atomics.
void claim_to_have_threads(void);

#endif
