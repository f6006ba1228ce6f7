// Keeps what earlier calls have left on the stack and in registers out of the program's frames.
#include "base/host/x86_64.h"
#include "protocol/instrumentation.h"

// It looks for the `sub $N, %rsp` among the function's first instructions, and clears that much and room for
// the pushes. Only r10 and r11 are free here. A push of rax may align the stack, and 8 is a true bound on the
// vector arguments that al counts.
__asm__(".pushsection .text\n"
        ".globl clean_frame\n"
        ".hidden clean_frame\n"
        ".type clean_frame, @function\n"
        "clean_frame:\n"
        "    .cfi_startproc\n"
        "    mov (%rsp), %r10\n"
        "    mov $24, %eax\n"
        "1:  mov (%r10), %r11d\n"
        "    and $0xfffdff, %r11d\n"
        "    cmp $0xec8148, %r11d\n"
        "    je 2f\n"
        "    inc %r10\n"
        "    dec %eax\n"
        "    jnz 1b\n"
        "    jmp 3f\n"
        "2:  movzbl 3(%r10), %eax\n"
        "    testb $2, 1(%r10)\n"
        "    jnz 3f\n"
        "    movzwl 3(%r10), %eax\n"
        "3:  add $64, %eax\n"
        "    and $0x1ff8, %eax\n"
        "    neg %rax\n"
        "4:  movq $0, (%rsp, %rax)\n"
        "    add $8, %rax\n"
        "    js 4b\n"
        "    mov $8, %eax\n"
        "    ret\n"
        "    .cfi_endproc\n"
        ".size clean_frame, . - clean_frame\n"
        ".popsection");

__asm__(".pushsection .text\n"
        ".globl call_cleanly\n"
        ".hidden call_cleanly\n"
        ".type call_cleanly, @function\n"
        "call_cleanly:\n"
        "    .cfi_startproc\n"
        "    .irp name, rbx, rbp, r12, r13, r14, r15\n"
        "    push %\\name\n"
        "    .cfi_adjust_cfa_offset 8\n"
        "    .cfi_rel_offset %\\name, 0\n"
        "    mov $0, %\\name\n"
        "    .endr\n"
        "    push $0\n"
        "    .cfi_adjust_cfa_offset 8\n"
        "    mov %rsp, (%rdx)\n"
        "    .irp offset, 16, 24, 32, 40\n"
        "    movq $0, -\\offset(%rsp)\n"
        "    .endr\n"
        "    call *%rsi\n"
        "    .irp name, rcx, r15, r14, r13, r12, rbp, rbx\n"
        "    pop %\\name\n"
        "    .cfi_adjust_cfa_offset -8\n"
        "    .endr\n"
        "    ret\n"
        "    .cfi_endproc\n"
        ".size call_cleanly, . - call_cleanly\n"
        ".popsection");

void clean_frame(void) __attribute__((visibility("hidden")));

void clean_new_frames(char *thread_pointer, bool cleans) {
    *(void (**)(void))(void *)(thread_pointer + FRAME_HOOK_OFFSET) = cleans ? clean_frame : NULL;
}
