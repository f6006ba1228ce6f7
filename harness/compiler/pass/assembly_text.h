// Reads the text of a statement of x86-64 inline assembly, as LLVM spells it, for what it does to memory.
#ifndef HEDDLE_COMPILER_PASS_ASSEMBLY_TEXT_H
#define HEDDLE_COMPILER_PASS_ASSEMBLY_TEXT_H

#include "protocol/instrumentation.h"

#include <cstdint>
#include <string>
#include <vector>

namespace heddle {

// One of the statement's operands: $0, $1 and so on.
struct Operand {
    bool is_memory;
    bool has_input;       // its value is known before the statement
    uint64_t size;        // of the value, or of the memory
    std::string fixed_in; // the register that its constraint demands, such as "di", or ""
};

struct Reference {
    size_t operand; // the memory itself, or a register that holds its address
    int64_t offset;
    uint64_t size;
    effect kind;
};

struct Reading {
    std::vector<Reference> references;
    enum Fence { NONE, HALF, FULL } fence = NONE; // lfence and sfence are halves
    bool has_loop = false;
    bool has_unknown_memory = false; // it reaches memory at addresses that it computes
};

Reading read_assembly(const std::string &text, const std::vector<Operand> &operands);

} // namespace heddle

#endif
