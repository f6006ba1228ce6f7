// Shows the runtime the tests that end a loop that may be waiting, so that it can tell whether the loop
// counts its rounds. SanitizerCoverage shows it every comparison but some of these.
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

void hook_test(BasicBlock &block) {
    auto *branch = dyn_cast<BranchInst>(block.getTerminator());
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
    SmallVector<BasicBlock *> exits;
    for (const Loop *loop : loops.getLoopsInPreorder())
        if (any_of(loop->blocks(), [](const BasicBlock *block) { return any_of(*block, may_wait); }))
            loop->getExitingBlocks(exits);
    for (BasicBlock *block : exits) hook_test(*block);
}

} // namespace heddle
