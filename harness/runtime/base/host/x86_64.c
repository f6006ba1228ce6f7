// Switches stacks and thread pointers, checks the processor, and reads its instructions and registers.
#include "base/host/x86_64.h"

#include <asm/hwcap2.h>
#include <asm/prctl.h>
#include <cpuid.h>
#include <sys/auxv.h>
#include <sys/syscall.h>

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

static bool may_write_base;

INLINED void set_thread_pointer(char *pointer) {
    if (UNLIKELY(!may_write_base))
        system_call_with(SYS_arch_prctl, (const long[6]){ARCH_SET_FS, (long)pointer});
    else
        __asm__ volatile("wrfsbase %0" : : "r"(pointer) : "memory");
}

const char *processor_mismatch(void) {
    may_write_base = getauxval(AT_HWCAP2) & HWCAP2_FSGSBASE;
    unsigned version = 0, brand = 0, features = 0, older_features = 0;
    __get_cpuid(1, &version, &brand, &features, &older_features);
    return features & bit_POPCNT ? NULL : "the processor lacks the popcnt instruction";
}

uintptr_t target_of_stub(uintptr_t code) {
    const char *next = (const char *)code;
    // endbr64, the prefix bnd, and the number that the linker mold loads, may each come first.
    if (memcmp(next, "\xf3\x0f\x1e\xfa", 4) == 0) next += 4;
    if (memcmp(next, "\x41\xbb", 2) == 0) next += 6;
    next += *next == '\xf2';
    if (memcmp(next, "\xff\x25", 2) != 0) return 0;
    int32_t distance;
    memcpy(&distance, next + 2, sizeof distance);
    return *(const uintptr_t *)(const void *)(next + 6 + distance);
}

static bool is_at(const ucontext_t *context, const char *instruction) {
    return strncmp((const char *)interrupted_code(context), instruction, strlen(instruction)) == 0;
}

bool is_reading_cycles(const ucontext_t *context) {
    return is_at(context, CYCLE_INSTRUCTION) || is_at(context, ORDERED_CYCLE_INSTRUCTION);
}

void give_cycles(ucontext_t *context, uint64_t cycles) {
    greg_t *registers = context->uc_mcontext.gregs;
    bool is_ordered = is_at(context, ORDERED_CYCLE_INSTRUCTION);
    registers[REG_RAX] = (uint32_t)cycles;
    registers[REG_RDX] = (greg_t)(cycles >> 32);
    if (is_ordered) registers[REG_RCX] = 0; // the processor's number
    registers[REG_RIP] += (greg_t)strlen(is_ordered ? ORDERED_CYCLE_INSTRUCTION : CYCLE_INSTRUCTION);
}

uint64_t read_cycles(void) { return __builtin_ia32_rdtsc(); }

bool follows_pause(uintptr_t code) { return memcmp((const char *)code - 2, "\xf3\x90", 2) == 0; }

uint64_t digest_registers(const ucontext_t *context) {
    enum { RED_ZONE = 128, TOP_FRAME = 256 };
    uint64_t digest = 0;
    for (int index = 0; index <= REG_RIP; index++)
        digest = mix(digest, (uint64_t)context->uc_mcontext.gregs[index]);
    const uint64_t *top = (const uint64_t *)round_down(interrupted_stack(context) - RED_ZONE, sizeof *top);
    for (size_t index = 0; index < (RED_ZONE + TOP_FRAME) / sizeof *top; index++)
        digest = mix(digest, top[index]);
    return digest;
}
