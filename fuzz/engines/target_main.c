// heddle-cc links this last, from an archive, so only a program without a main gets it. That makes the
// program a fuzz target, and the runtime calls these entries instead.
#include <stddef.h>
#include <stdint.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);
__attribute__((weak)) int LLVMFuzzerInitialize(int *argument_count, char ***arguments);

const struct {
    int (*test)(const uint8_t *data, size_t size);
    int (*initialize)(int *argument_count, char ***arguments);
} heddle_target_entries = {LLVMFuzzerTestOneInput, LLVMFuzzerInitialize};

// FUZZ_TARGET_MARK.
__asm__(".pushsection .heddle, \"aR\", @progbits\n.asciz \"fuzz-target\"\n.popsection");

// Only a target's own mutator calls this, and heddle does not call that. It has to link all the same.
__attribute__((weak)) size_t LLVMFuzzerMutate(const uint8_t *data, size_t size, size_t capacity) {
    (void)data, (void)capacity;
    return size;
}

int main(void) { __builtin_trap(); }
