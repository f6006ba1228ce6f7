// The switch between stacks, and the check of the processor.
#include "base/host/x86_64.h"

#include <cpuid.h>

// jump_fcontext comes back with a jump. Entering it with one too keeps the processor's stack of predicted
// returns in step; otherwise every return after a switch is mispredicted.
__asm__(".pushsection .text\n"
        ".globl jump_to_context\n"
        ".hidden jump_to_context\n"
        ".type jump_to_context, @function\n"
        "jump_to_context:\n"
        "    lea 1f(%rip), %rax\n"
        "    push %rax\n"
        "    jmp jump_fcontext\n"
        "1:  ret\n"
        ".size jump_to_context, . - jump_to_context\n"
        ".popsection");

const char *processor_mismatch(void) {
    unsigned version = 0, brand = 0, features = 0, older_features = 0;
    __get_cpuid(1, &version, &brand, &features, &older_features);
    return features & bit_POPCNT ? NULL : "the processor lacks the popcnt instruction";
}
