// The sanitizer interface for --sanitize none.
#include "sanitizer/sanitizer.h"

const enum sanitizer_kind sanitizer_kind = SANITIZER_NONE;

void sanitizer_use(const void *object, uintptr_t code) { (void)object, (void)code; }
void sanitizer_switch(const struct thread *from, const struct thread *to, struct range stack,
                      char *thread_pointer) {
    (void)from, (void)to, (void)stack, (void)thread_pointer;
}
void sanitizer_start(void) {}
void sanitizer_allocated(struct range room, struct range block, uintptr_t code) {
    (void)room, (void)block, (void)code;
}
void sanitizer_freed(struct range block, uintptr_t code) { (void)block, (void)code; }
void sanitizer_take_snapshot(range_visitor *keep) { (void)keep; }
