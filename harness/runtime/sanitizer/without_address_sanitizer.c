// The part of the interface that matters to AddressSanitizer alone, for builds without it.
#include "sanitizer/sanitizer.h"

void sanitizer_switched(void) {}
void sanitizer_start_fiber(struct range stack) { (void)stack; }
void sanitizer_park(void) {}
void sanitizer_forget_stack(struct range stack) { (void)stack; }
void sanitizer_leave_frames(void) {}

uint64_t sanitizer_digest_frames(const struct thread *thread, struct range stack) {
    (void)thread, (void)stack;
    return 0;
}

struct range sanitizer_shadow_of(struct range range) {
    return (struct range){range.begin, range.begin};
}
