// Turns a fatal signal into the outcome of the run.
#include "carrier/fatal_signals.h"

#include "base/modules.h"
#include "base/system.h"
#include "carrier/carrier_internal.h"
#include "carrier/cycle_counter.h"
#include "sanitizer/null_origins.h"
#include "scheduler/ending.h"
#include "scheduler/tracing.h"

enum { SIGNAL_STACK_BYTES = 128 << 10 };

static const int fault_signals[] = {SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGTRAP, SIGABRT, SIGSYS};
static char *signal_stacks;

static fault_taker *offer_fault;

void offer_faults_to(fault_taker *taker) { offer_fault = taker; }

bool is_fault_signal(int signal) {
    for (size_t index = 0; index < COUNT_OF(fault_signals); index++)
        if (fault_signals[index] == signal) return true;
    return false;
}

void give_thread_a_signal_stack(uint32_t slot) {
    stack_t stack = {.ss_sp = signal_stacks + (size_t)slot * SIGNAL_STACK_BYTES,
                     .ss_size = SIGNAL_STACK_BYTES};
    system_call(SYS_sigaltstack, &stack, NULL);
}

static void die_of(int signal) {
    struct sigaction action = {.sa_handler = SIG_DFL};
    LIBC(sigaction)(signal, &action, NULL);
    system_call(SYS_tgkill, system_call(SYS_getpid), system_call(SYS_gettid), signal);
}

static bool is_stack_overflow(uintptr_t address, uintptr_t stack_pointer) {
    enum { REACH = 1 << 20 };
    uintptr_t bottom = carrier_stack(self).begin;
    return address - (stack_pointer - REACH) < 2 * (uintptr_t)REACH &&
           address - (bottom - REACH) < 2 * (uintptr_t)REACH;
}

void on_fault(int signal, siginfo_t *information, void *context) {
    static bool is_reporting;
    if (answer_cycle_counter(information, context)) return;
    abandon_digest();
    if (!self && !is_reporting) {
        die_of(signal);
        return;
    }
    // A wrecked stack has made the unwinder fault. The outcome is set already.
    if (is_reporting) leave_process(0);
    bool has_address = (signal == SIGSEGV || signal == SIGBUS) && information->si_code > 0 &&
                       information->si_code != SI_KERNEL;
    uintptr_t address = has_address ? (uintptr_t)information->si_addr : 0;
    bool overflows = has_address && is_stack_overflow(address, interrupted_stack(context));
    if (!overflows && offer_fault && offer_fault(signal, information, context)) return;
    spoil_process();
    if (run->is_doomed) leave_run();
    is_reporting = true;
    char message[MESSAGE_SIZE];
    if (overflows)
        format_into(message, sizeof message, "stack overflow in T%u", self->id);
    else if (has_address)
        format_into(message, sizeof message, "SIG%s at address %#lx", LIBC(sigabbrev_np)(signal), address);
    else
        format_into(message, sizeof message, "SIG%s (%s)", LIBC(sigabbrev_np)(signal),
                    LIBC(sigdescr_np)(signal));
    uintptr_t code = interrupted_code(context);
    set_outcome(signal == SIGABRT ? END_ASSERTION : END_CRASH, lasting(overflows ? self->routine : code),
                message);
    channel->outcome.code = signal;
    if (run->is_tracing) {
        // After a call through a null pointer, only the return address says where it was.
        uintptr_t caller = has_address && code == address ? interrupted_caller(context) : code + 1;
        trace_append((struct event){.kind = EVENT_FAULT,
                                    .thread = self->id,
                                    .other = NO_THREAD,
                                    .stack = trace_frames(&caller, 1),
                                    .object = address});
        if (code != address) channel->trace.events[channel->trace.event_count - 1].stack = trace_stack();
        if (has_address && address < PAGE_BYTES) trace_null_origin();
    }
    leave_run();
}

static void on_stall(int signal) {
    if (carrier_forward_signal(signal)) return;
    if (!self) return;
    spoil_process();
    end_run(END_STALLED, "T%u reached no scheduling point", self->id);
}

void catch_faults(void) {
    signal_stacks = reserve_memory((size_t)THREAD_CEILING * SIGNAL_STACK_BYTES, false);
    give_thread_a_signal_stack(0);
    struct sigaction action = {.sa_sigaction = on_fault, .sa_flags = SA_SIGINFO | SA_ONSTACK | SA_NODEFER};
    for (size_t index = 0; index < COUNT_OF(fault_signals); index++)
        LIBC(sigaction)(fault_signals[index], &action, NULL);
    action = (struct sigaction){.sa_handler = on_stall, .sa_flags = SA_ONSTACK | SA_RESTART};
    LIBC(sigaction)(STALL_SIGNAL, &action, NULL);
}
