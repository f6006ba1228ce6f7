// Goes through a module's functions, and what all the parts of the pass use.
#include "compiler/pass/instrument.h"

#include <llvm/Analysis/CaptureTracking.h>
#include <llvm/Analysis/ValueTracking.h>
#include <llvm/IR/InstIterator.h>
#include <llvm/Transforms/Utils/ModuleUtils.h>

#include <cstdlib>

using namespace llvm;

namespace heddle {

Hooks::Hooks(Instruction *position, const Instruction &subject) : IRBuilder<>(position) {
    SetCurrentDebugLocation(subject.getDebugLoc());
}

void Hooks::call(const std::string &name, ArrayRef<Value *> arguments) {
    std::vector<Type *> types;
    for (Value *argument : arguments) types.push_back(argument->getType());
    FunctionType *type = FunctionType::get(getVoidTy(), types, false);
    CreateCall(GetInsertBlock()->getModule()->getOrInsertFunction(name, type), arguments)->setDoesNotThrow();
}

Value *Hooks::address(Value *pointer) {
    Type *type = PointerType::get(getInt8Ty(), 0);
    return pointer->getType()->isPointerTy() ? CreatePointerCast(pointer, type)
                                             : CreateIntToPtr(pointer, type);
}

void Hooks::access(Value *pointer, Value *size, bool writes) {
    call(writes ? "__heddle_write" : "__heddle_read", {address(pointer), size});
}

void Hooks::effect(Value *pointer, uint64_t size, unsigned effect) {
    call("__heddle_begin_effect", {address(pointer), getInt64(size), getInt32(effect)});
}

void call_after(Instruction &instruction, const std::string &name) {
    if (!instruction.isTerminator()) Hooks(instruction.getNextNode(), instruction).call(name);
    for (unsigned index = 0; instruction.isTerminator() && index < instruction.getNumSuccessors(); index++) {
        Instruction *first = &*instruction.getSuccessor(index)->getFirstInsertionPt();
        auto *call = dyn_cast<CallInst>(first);
        if (!call || call->getCalledOperand()->getName() != name) Hooks(first, instruction).call(name);
    }
}

namespace {

// To be an operand in memory of a statement of assembly gives no address away.
struct Escape : CaptureTracker {
    bool happens = false;

    void tooManyUses() override { happens = true; }
    bool captured(const Use *use) override {
        auto *call = dyn_cast<CallBase>(use->getUser());
        happens |=
            !call || !call->isInlineAsm() || !call->paramHasAttr(use->getOperandNo(), Attribute::ElementType);
        return happens;
    }
};

bool is_counter_of_a_tool(const GlobalVariable &variable) {
    StringRef name = variable.getName();
    return variable.getSection().contains("llvm_prf_") || name.contains("__llvm_gcov") ||
           name.contains("__llvm_gcda");
}

void mark_as_rebuilt(Function &function) {
    if (function.hasPrefixData() || (function.hasLocalLinkage() && !function.hasAddressTaken())) return;
    // The function keeps its alignment.
    uint64_t size = std::max<uint64_t>(2 * sizeof REBUILT_MARK, function.getAlign().valueOrOne().value());
    std::vector<uint64_t> words(size / sizeof REBUILT_MARK, REBUILT_MARK);
    function.setPrefixData(ConstantDataArray::get(function.getContext(), words));
}

void hook_frame(Function &function) {
    bool is_ordinary =
        function.getCallingConv() == CallingConv::C || function.getCallingConv() == CallingConv::Fast;
    if (!is_ordinary || function.hasPrologueData()) return;
    function.setPrologueData(ConstantDataArray::getString(
        function.getContext(), StringRef(FRAME_HOOK_CODE, sizeof FRAME_HOOK_CODE - 1), false));
}

// For libheddle and the linearizability checker, which tell the runtime by themselves what they do.
void keep_sanitizers_out(Function &function) {
    function.addFnAttr(Attribute::DisableSanitizerInstrumentation);
    function.addFnAttr(Attribute::NoSanitizeCoverage);
    function.removeFnAttr(Attribute::SanitizeThread);
}

// Before the program's own constructors, and only once in a process.
void call_at_start(Module &module, const char *hook) {
    constexpr int PRIORITY = 2;
    FunctionType *type = FunctionType::get(Type::getVoidTy(module.getContext()), false);
    appendToGlobalCtors(module, cast<Function>(module.getOrInsertFunction(hook, type).getCallee()), PRIORITY);
}

} // namespace

Sharing::Sharing(Function &function) {
    for (Instruction &instruction : instructions(function)) {
        auto *local = dyn_cast<AllocaInst>(&instruction);
        if (!local) continue;
        Escape escape;
        PointerMayBeCaptured(local, &escape, UINT16_MAX);
        is_shared[local] = escape.happens;
        if (escape.happens) locals.push_back(local);
    }
}

bool Sharing::may_be_shared(const Value *pointer) const {
    if (!pointer->getType()->isPointerTy()) return true;
    if (pointer->getType()->getPointerAddressSpace() != 0 || pointer->isSwiftError()) return false;
    const Value *object = getUnderlyingObject(pointer, 0);
    if (auto *variable = dyn_cast<GlobalVariable>(object)) return !is_counter_of_a_tool(*variable);
    return !isa<AllocaInst>(object) || is_shared.lookup(object);
}

void instrument(Module &module) {
    // Code may come back as the input of a second compile.
    if (module.getModuleFlag("heddle")) return;
    module.addModuleFlag(Module::Max, "heddle", 1);
    StringRef sanitizer = getenv("HEDDLE_SANITIZE") ? getenv("HEDDLE_SANITIZE") : "thread";
    Settings settings = {sanitizer == "thread", sanitizer == "address", false};
    std::vector<Function *> functions;
    for (Function &function : module) {
        if (function.isDeclarationForLinker() || function.hasFnAttribute(Attribute::Naked)) continue;
        functions.push_back(&function);
        settings.has_barriers |= any_of(instructions(function), may_order_memory);
    }
    bool synchronises_in_assembly = false;
    for (Function *function : functions) {
        mark_as_rebuilt(*function);
        hook_frame(*function);
        if (module.getNamedGlobal("__heddle_as_it_is")) keep_sanitizers_out(*function);
        if (function->hasFnAttribute(Attribute::DisableSanitizerInstrumentation)) continue;
        Instructions original;
        for (Instruction &instruction : instructions(*function)) original.push_back(&instruction);
        Sharing sharing(*function);
        hook_ends_of_loops(*function);
        hook_accesses(original, sharing, settings);
        if (settings.watches_frames) hook_ends_of_locals(original, sharing);
        synchronises_in_assembly |= hook_assembly(original, sharing);
        hook_calls(original);
        hook_library_calls(original);
        if (function->hasFnAttribute(Attribute::SanitizeThread)) turn_copies_into_calls(original);
    }
    if (synchronises_in_assembly) call_at_start(module, "__heddle_program_has_assembly");
}

} // namespace heddle
