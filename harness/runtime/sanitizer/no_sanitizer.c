// The sanitizer interface for --sanitize none.
#include "sanitizer/sanitizer.h"

const enum sanitizer_kind sanitizer_kind = SANITIZER_NONE;

void sanitizer_use(const void *object, uintptr_t code) { (void)object, (void)code; }
void sanitizer_switch(const struct thread *to, struct range stack) { (void)to, (void)stack; }
void sanitizer_switched(void) {}
void sanitizer_forget_stack(struct range stack) { (void)stack; }
void sanitizer_leave_frames(void) {}
