// Remembers the last few words that were read, and who wrote each word last. Values are looked at only after
// the crash, since any of the addresses may be a bad one.
#include "sanitizer/null_origins.h"

#include "base/system.h"
#include "scheduler/tracing.h"

#include <sys/uio.h>

enum { KEPT_READS = 4, KEPT_WRITES = 1 << 13 };

struct word_access {
    const void *address;
    uint32_t thread, stack;
};

RUN_NOTES static struct word_access reads[KEPT_READS], *writes_by_address;
RUN_NOTES static size_t read_count;

static struct word_access *last_write(const void *address) {
    if (!writes_by_address) writes_by_address = scratch_allocate(KEPT_WRITES * sizeof *writes_by_address);
    return &writes_by_address[(uintptr_t)address / sizeof address % KEPT_WRITES];
}

void trace_word(const void *address, bool writes, uintptr_t code) {
    if (!self) return;
    struct word_access access = {address, self->id, trace_stack_once(code)};
    *(writes ? last_write(address) : &reads[read_count++ % KEPT_READS]) = access;
}

static bool holds_null(const void *address) {
    uintptr_t value = 1;
    struct iovec to = {&value, sizeof value}, from = {(void *)address, sizeof value};
    system_call(SYS_process_vm_readv, system_call(SYS_getpid), &to, 1, &from, 1, 0);
    return !value;
}

static void trace_word_access(enum event_kind kind, enum operation operation,
                              const struct word_access *access) {
    trace_append((struct event){.kind = (uint8_t)kind,
                                .operation = (uint8_t)operation,
                                .thread = access->thread,
                                .other = NO_THREAD,
                                .stack = access->stack,
                                .object = (uintptr_t)access->address});
}

void trace_null_origin(void) {
    for (size_t age = 1; age <= LESSER(read_count, (size_t)KEPT_READS); age++) {
        const struct word_access *read = &reads[(read_count - age) % KEPT_READS];
        if (read->thread != self->id || !holds_null(read->address)) continue;
        trace_word_access(EVENT_NULL_READ, OP_READ, read);
        const struct word_access *write = last_write(read->address);
        if (write->address == read->address) trace_word_access(EVENT_NULL_STORED, OP_WRITE, write);
        return;
    }
}
