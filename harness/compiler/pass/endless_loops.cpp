// Tells the runtime of each round of a loop that has no way out but to fail. A thread that goes round one
// does what it was written to do, while one that stays in any other loop may be stuck.
#include "compiler/pass/instrument.h"

#include <llvm/Analysis/LoopInfo.h>
#include <llvm/IR/Dominators.h>

using namespace llvm;

namespace heddle {
namespace {

bool is_failure(const Instruction &instruction) {
    auto *call = dyn_cast<CallBase>(&instruction);
    StringRef name = call ? call->getCalledOperand()->getName() : "";
    if (name == "exit" || name == "_exit" || name == "_Exit") {
        auto *status = call->arg_size() ? dyn_cast<ConstantInt>(call->getArgOperand(0)) : nullptr;
        return status && !status->isZero();
    }
    return name == "__assert_fail" || name == "abort" || name == "llvm.trap" || name == "_ZSt9terminatev";
}

bool is_way_out(const BasicBlock *block) {
    if (isa<UnreachableInst>(block->front())) return false;
    return !block->isEHPad() && none_of(*block, is_failure);
}

void hook_rounds(Function &function) {
    DominatorTree dominators(function);
    LoopInfo loops(dominators);
    for (const Loop *loop : loops) {
        SmallVector<BasicBlock *> exits;
        loop->getExitBlocks(exits);
        if (any_of(exits, is_way_out)) continue;
        Instruction &first = *loop->getHeader()->getFirstInsertionPt();
        Hooks(first).call("__heddle_round");
        // The loop is then optimised as it would be without.
        cast<CallInst>(first.getPrevNode())->setOnlyAccessesInaccessibleMemory();
    }
}

} // namespace

void hook_endless_loops(Module &module) {
    for (Function &function : module)
        if (!module.getModuleFlag("heddle") && !function.isDeclaration()) hook_rounds(function);
}

} // namespace heddle
