// Shows the runtime the test at the end of a loop that may be waiting, so that it can tell whether the loop
// counts its rounds. SanitizerCoverage shows it every comparison but these.
#include "compiler/pass/instrument.h"

#include <llvm/Analysis/LoopInfo.h>
#include <llvm/IR/Dominators.h>
#include <llvm/IR/IntrinsicInst.h>

using namespace llvm;

namespace heddle {
namespace {

bool may_wait(const Instruction &instruction) {
    auto *call = dyn_cast<CallBase>(&instruction);
    if (!call) return instruction.isAtomic() || instruction.isVolatile();
    return call->mayHaveSideEffects() && !isa<MemIntrinsic>(call) && !call->isLifetimeStartOrEnd();
}

void hook_test(BasicBlock &latch) {
    auto *branch = dyn_cast<BranchInst>(latch.getTerminator());
    auto *test = branch && branch->isConditional() ? dyn_cast<ICmpInst>(branch->getCondition()) : nullptr;
    auto *type = test ? dyn_cast<IntegerType>(test->getOperand(0)->getType()) : nullptr;
    if (!type || type->getBitWidth() % 8 || type->getBitWidth() > 64) return;
    Hooks hooks(*test);
    hooks.call("__heddle_loop_test", {hooks.CreateZExt(test->getOperand(0), hooks.getInt64Ty()),
                                      hooks.CreateZExt(test->getOperand(1), hooks.getInt64Ty()),
                                      hooks.getInt64(type->getBitWidth() / 8)});
}

} // namespace

void hook_ends_of_loops(Function &function) {
    DominatorTree dominators(function);
    LoopInfo loops(dominators);
    SmallVector<BasicBlock *> latches;
    for (const Loop *loop : loops.getLoopsInPreorder())
        if (any_of(loop->blocks(), [](const BasicBlock *block) { return any_of(*block, may_wait); }))
            loop->getLoopLatches(latches);
    for (BasicBlock *latch : latches) hook_test(*latch);
}

} // namespace heddle
