// The program's handlers for real faults, and the jumps that leave a handler. sigsetjmp saves the kernel's
// mask, so the virtual one is kept in the buffer beside it.
#include "base/run_state.h"
#include "carrier/fatal_signals.h"
#include "memory/handlers.h"
#include "models/model.h"
#include "models/processes/raw_calls.h"
#include "models/signals/signals.h"

#include <setjmp.h>
#include <ucontext.h>

enum { MAX_REPEATS = 1000 };

RUN_STATE static struct {
    const struct thread *handling; // fibers share one stack for real signals
    uintptr_t code;
    const void *address;
    uint64_t step;
    uint32_t repeats;
} fault;

// A handler that returns and has mended nothing would be called for ever.
static bool keeps_repeating(const siginfo_t *information, const ucontext_t *context) {
    uintptr_t code = interrupted_code(context);
    bool is_same = code == fault.code && information->si_addr == fault.address && run->steps == fault.step;
    fault.repeats = is_same ? fault.repeats + 1 : 0;
    fault.code = code;
    fault.address = information->si_addr;
    return fault.repeats > MAX_REPEATS;
}

static bool offer(int signal, siginfo_t *information, void *context) {
    if (signal == SIGSYS && answer_raw_call(information, context)) return true;
    if (!has_handler(action_of(signal)) || posix_self()->blocked_signals & signal_bit(signal)) return false;
    bool is_sent_by_another = information->si_code <= 0 && information->si_pid != system_call(SYS_getpid);
    if (is_sent_by_another) {
        note_arrival(signal, information, context);
        return true;
    }
    if (keeps_repeating(information, context)) return false;
    if (fault.handling && fault.handling != self)
        end_run(END_UNSUPPORTED, "two threads are in the program's handlers for faults at once");
    fault.handling = self;
    run_handler(information, context);
    fault.handling = NULL;
    fault.step = run->steps;
    return true;
}

void offer_faults_to_program(void) { offer_faults_to(offer); }

__attribute__((used)) void *before_sigsetjmp(struct __jmp_buf_tag *buffer, int saves_mask);

void *before_sigsetjmp(struct __jmp_buf_tag *buffer, int saves_mask) {
    if (saves_mask) *spare_word_of_jump(buffer) = self ? posix_self()->blocked_signals : 0;
    return (void *)REAL(__sigsetjmp);
}

// The real function has to be entered with the caller's own frame and registers.
EXPORT __attribute__((weak, naked)) void enter_sigsetjmp(void) __asm__("__sigsetjmp");

void enter_sigsetjmp(void) { ENTER_RESULT_OF(before_sigsetjmp); }

static void before_jump(struct __jmp_buf_tag *buffer) {
    if (!self) return;
    if (fault.handling == self) memset(&fault, 0, sizeof fault);
    abandon_handlers();
    if (jump_restores_mask(buffer)) swap_signal_mask(*spare_word_of_jump(buffer));
}

// The checked form would take the stack of a fiber for a stale one.
INTERCEPT(void, siglongjmp, struct __jmp_buf_tag *buffer, int value) {
    before_jump(buffer);
    // ThreadSanitizer needs to hear of it only for its stacks, and may know nothing of a place that was saved
    // before the snapshot.
    if (races_are_reported && self && !run->is_tracing && !runs_by_itself()) LIBC(siglongjmp)(buffer, value);
    REAL(siglongjmp)(buffer, value);
}
INTERCEPT_AS(siglongjmp, longjmp);
INTERCEPT_AS(siglongjmp, _longjmp);
INTERCEPT_AS(siglongjmp, __longjmp_chk);
