// The sanitizer interface for --sanitize none.
#include "sanitizer/heap_record.h"
#include "sanitizer/sanitizer.h"

const enum sanitizer_kind sanitizer_kind = SANITIZER_NONE;

void sanitizer_use(const void *object, uintptr_t code) { (void)object, (void)code; }
void sanitizer_switch(const struct thread *from, const struct thread *to, struct range stack) {
    (void)from, (void)to, (void)stack;
}
void trace_heap_block(uintptr_t address) { (void)address; }
