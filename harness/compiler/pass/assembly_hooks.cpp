// Puts hooks around inline assembly that uses memory or orders it. The statement itself stays as it is.
#include "compiler/pass/assembly_text.h"
#include "compiler/pass/instrument.h"

#include <llvm/IR/InlineAsm.h>

using namespace llvm;

namespace heddle {
namespace {

const InlineAsm *assembly_of(const Instruction &instruction) {
    auto *call = dyn_cast<CallBase>(&instruction);
    return call ? dyn_cast<InlineAsm>(call->getCalledOperand()) : nullptr;
}

struct Binding {
    Value *value; // the address of memory, or what a register holds; NULL for a mere output
    bool is_output;
    bool may_be_register; // the compiler chooses, so it is no shared variable
};

struct Bindings {
    std::vector<Operand> operands;
    std::vector<Binding> values;
};

Bindings bind_operands(CallBase &call, const InlineAsm &assembly) {
    const DataLayout &layout = call.getModule()->getDataLayout();
    Bindings bindings;
    unsigned argument = 0;
    for (const InlineAsm::ConstraintInfo &constraint : assembly.ParseConstraints()) {
        bool is_output = constraint.Type == InlineAsm::isOutput;
        if (!is_output && constraint.Type != InlineAsm::isInput) continue;
        Value *value = constraint.hasArg() ? call.getArgOperand(argument) : nullptr;
        Type *type = constraint.isIndirect ? call.getAttributes().getParamElementType(argument)
                     : value               ? value->getType()
                                           : nullptr;
        argument += constraint.hasArg();
        StringRef code = constraint.Codes.empty() ? "" : StringRef(constraint.Codes.front());
        bool is_immediate = value && isa<ConstantInt>(value) && code != "r" && code != "q";
        uint64_t size =
            type && type->isSized() && !is_immediate ? layout.getTypeStoreSize(type).getKnownMinValue() : 0;
        bindings.operands.push_back(
            {constraint.isIndirect, value != nullptr, size, code.contains('{') ? code.trim("{}").str() : ""});
        bool may_be_register =
            any_of(constraint.Codes, [](const std::string &one) { return one == "r" || one == "q"; });
        bindings.values.push_back({value, is_output, may_be_register});
        // An input that shares the register of an output gives that its first value.
        size_t tied = 0;
        if (is_output || code.getAsInteger(10, tied) || tied >= bindings.values.size() ||
            bindings.operands[tied].is_memory)
            continue;
        bindings.values[tied].value = value;
        bindings.operands[tied].has_input = true;
        bindings.operands[tied].size = size;
    }
    return bindings;
}

// Where the text cannot be read, the operands in memory say what it uses.
bool add_declared_memory(Reading &reading, const Bindings &bindings) {
    bool has_any = false;
    for (size_t index = 0; index < bindings.operands.size(); index++) {
        const Binding &binding = bindings.values[index];
        auto is_same = [&](const Reference &old) {
            return bindings.values[old.operand].value == binding.value;
        };
        if (!bindings.operands[index].is_memory || !bindings.operands[index].size ||
            any_of(reading.references, is_same))
            continue;
        reading.references.push_back(
            {index, 0, bindings.operands[index].size, binding.is_output ? EFFECT_STORE : EFFECT_LOAD});
        has_any = true;
    }
    return has_any;
}

bool may_be_atomic(const Reference &reference, const CallBase &call) {
    constexpr uint64_t LARGEST_LOCKED = 16;
    if (!isPowerOf2_64(reference.size)) return false;
    if (reference.kind == EFFECT_LOCKED_UPDATE) return reference.size <= LARGEST_LOCKED;
    // The compiler may drop or move any other statement, as it may a plain access.
    bool is_pinned = assembly_of(call)->hasSideEffects() || is_barrier(call);
    return is_pinned && reference.size <= sizeof(uint64_t);
}

// Returns whether the statement synchronises.
bool hook_statement(CallBase &call, const InlineAsm &assembly, const Sharing &sharing) {
    Bindings bindings = bind_operands(call, assembly);
    Reading reading = read_assembly(assembly.getAsmString(), bindings.operands);
    bool is_foreign = assembly.getDialect() != InlineAsm::AD_ATT;
    if (is_foreign) reading = {{}, reading.fence, reading.has_loop, !bindings.operands.empty()};
    size_t read_count = reading.references.size();
    if (reading.has_unknown_memory && add_declared_memory(reading, bindings) && !is_foreign)
        reading.has_unknown_memory = false;

    Hooks hooks(call);
    std::vector<std::pair<Value *, Reference>> atomics;
    for (const auto &entry : enumerate(reading.references)) {
        const Reference &reference = entry.value();
        const Binding &binding = bindings.values[reference.operand];
        if (!sharing.may_be_shared(binding.value)) {
            if (reference.kind == EFFECT_LOCKED_UPDATE) reading.fence = Reading::FULL;
            continue;
        }
        Value *address = hooks.CreateConstGEP1_64(hooks.getInt8Ty(), hooks.address(binding.value),
                                                  static_cast<uint64_t>(reference.offset));
        bool is_result = bindings.operands[reference.operand].is_memory && binding.may_be_register &&
                         reference.kind != EFFECT_LOCKED_UPDATE;
        if (entry.index() < read_count && !is_result && may_be_atomic(reference, call) &&
            atomics.size() < MAX_EFFECTS) {
            atomics.emplace_back(address, reference);
            continue;
        }
        if (reference.kind != EFFECT_STORE) hooks.access(address, hooks.getInt64(reference.size), false);
        if (reference.kind != EFFECT_LOAD) hooks.access(address, hooks.getInt64(reference.size), true);
    }
    if (reading.has_unknown_memory) hooks.call("__heddle_unread_assembly");
    for (auto [address, reference] : atomics)
        hooks.effect(address, reference.size,
                     reference.kind | (reading.has_loop ? unsigned{EFFECT_IS_IN_LOOP} : 0));
    if (reading.fence || is_barrier(call)) {
        // A fence follows the stores of its statement.
        call_after(call, reading.fence == Reading::FULL ? "__heddle_full_fence"
                         : reading.fence                ? "__heddle_half_fence"
                                                        : "__heddle_compiler_barrier");
    }
    if (!atomics.empty()) call_after(call, FINISH_EFFECTS);
    return reading.fence || !atomics.empty();
}

} // namespace

bool is_barrier(const Instruction &instruction) {
    const InlineAsm *assembly = assembly_of(instruction);
    return assembly && StringRef(assembly->getConstraintString()).contains("~{memory}");
}

bool may_order_memory(const Instruction &instruction) {
    const InlineAsm *assembly = assembly_of(instruction);
    std::string text = assembly ? StringRef(assembly->getAsmString()).lower() : "";
    return is_barrier(instruction) || text.find("lock") != std::string::npos ||
           text.find("xchg") != std::string::npos || text.find("fence") != std::string::npos;
}

bool hook_assembly(const Instructions &instructions, const Sharing &sharing) {
    bool synchronises = false;
    for (Instruction *instruction : instructions)
        if (const InlineAsm *assembly = assembly_of(*instruction))
            synchronises |= hook_statement(*cast<CallBase>(instruction), *assembly, sharing);
    return synchronises;
}

} // namespace heddle
