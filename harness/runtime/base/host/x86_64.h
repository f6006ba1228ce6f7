// All that the runtime assumes about the processor.
#ifndef HEDDLE_BASE_HOST_X86_64_H
#define HEDDLE_BASE_HOST_X86_64_H

#if !defined(__x86_64__) || !defined(__LP64__) || !defined(__linux__)
#error "heddle's harness runs only on 64-bit x86-64 Linux; -DHEDDLE_HARNESS=OFF builds libheddle alone"
#endif

#include "base/common.h"

#include <ucontext.h>

// The bytes of the instruction below.
#define SYSTEM_CALL_INSTRUCTION "\x0f\x05"

HOT long system_call_with(long number, const long arguments[6]) {
    register long fourth __asm__("r10") = arguments[3];
    register long fifth __asm__("r8") = arguments[4];
    register long sixth __asm__("r9") = arguments[5];
    __asm__ volatile("syscall"
                     : "+a"(number)
                     : "D"(arguments[0]), "S"(arguments[1]), "d"(arguments[2]), "r"(fourth), "r"(fifth),
                       "r"(sixth)
                     : "rcx", "r11", "memory");
    return number;
}

// What the program can see the address of lies at the same place in every process, whatever else is mapped
// and although addresses are random. Both sanitizers take this stretch for the program's, and the kernel
// loads no executable so low.
enum zone { ZONE_HEAP, ZONE_SCRATCH, ZONE_CONTROL_BLOCKS, ZONE_MAIN_STACK, ZONE_STACKS, ZONE_MAPPINGS };
HOT struct range zone_range(enum zone zone) {
    static const uintptr_t gibibytes[] = {0, 64, 80, 96, 98, 228, 340}, first = 0x550000000000;
    return (struct range){first + (gibibytes[zone] << 30), first + (gibibytes[zone + 1] << 30)};
}

// Thread-locals lie just below the thread pointer, and the C library's control block just above it.
HOT char *thread_pointer(void) {
    char *pointer;
    __asm__ volatile("mov %%fs:0, %0" : "=r"(pointer));
    return pointer;
}
void set_thread_pointer(char *pointer);

// Debuggers and unwinders stop at the function that says this.
#define OUTERMOST_FRAME() __asm__ volatile(".cfi_undefined rip")
// By their DWARF numbers.
#define CALLEE_SAVED_REGISTERS 3, 6, 12, 13, 14, 15
enum { CALLEE_SAVED_COUNT = 6 };

// Where a signal found the thread.
HOT uintptr_t interrupted_code(const ucontext_t *context) {
    return (uintptr_t)context->uc_mcontext.gregs[REG_RIP];
}
HOT uintptr_t interrupted_stack(const ucontext_t *context) {
    return (uintptr_t)context->uc_mcontext.gregs[REG_RSP];
}
HOT void set_result_of_system_call(ucontext_t *context, long result) {
    context->uc_mcontext.gregs[REG_RAX] = result;
}
HOT void read_system_call(const ucontext_t *context, long arguments[6]) {
    static const int registers[] = {REG_RDI, REG_RSI, REG_RDX, REG_R10, REG_R8, REG_R9};
    for (size_t index = 0; index < COUNT_OF(registers); index++)
        arguments[index] = context->uc_mcontext.gregs[registers[index]];
}
// The return address, if the thread had only just made a call.
HOT uintptr_t interrupted_caller(const ucontext_t *context) {
    return *(const uintptr_t *)interrupted_stack(context);
}

// The body of a naked function of two arguments. It calls `before` with them, and then enters the function
// that `before` returns with the caller's own frame and registers.
#define ENTER_RESULT_OF(before)                                                                              \
    __asm__("push %rdi; push %rsi; push %rsi; call " #before "; pop %rsi; pop %rsi; pop %rdi; jmp *%rax")

// rdtsc and rdtscp.
#define CYCLE_INSTRUCTION "\x0f\x31"
#define ORDERED_CYCLE_INSTRUCTION "\x0f\x01\xf9"
bool is_reading_cycles(const ucontext_t *context);
// Completes that instruction, with this for its result.
void give_cycles(ucontext_t *context, uint64_t cycles);
uint64_t read_cycles(void);

// Where an entry of a procedure linkage table jumps to, or 0 if the code is none.
uintptr_t target_of_stub(uintptr_t code);
// Whether the instruction that ends at `code` is the hint that a loop is waiting.
bool follows_pause(uintptr_t code);
// A hash of the general registers and the top of the stack.
uint64_t digest_registers(const ucontext_t *context);

// Has each function of heddle-cc's that this thread calls begin with a frame of zeros, or no longer. What
// earlier calls have left there would make equal states look different.
void clean_new_frames(char *thread_pointer, bool cleans);
// Calls `routine` with nothing of the caller's in its registers. `*top` is set to the end of its frames.
void *call_cleanly(void *argument, void *(*routine)(void *), uintptr_t *top)
    __attribute__((visibility("hidden")));

// Boost.Context
struct context_switch {
    void *context, *data;
};
void *make_fcontext(void *stack_top, size_t size, void (*entry)(struct context_switch));
struct context_switch jump_to_context(void *context, void *data) __attribute__((visibility("hidden")));

// Once, before any other of these. Returns NULL, or what this processor lacks.
const char *processor_mismatch(void);

#endif
