// Makes the pass known to clang.
#include <llvm/Passes/PassBuilder.h>
#include <llvm/Passes/PassPlugin.h>

#include "compiler/pass/instrument.h"

namespace {

struct HeddlePass : llvm::PassInfoMixin<HeddlePass> {
    static llvm::PreservedAnalyses run(llvm::Module &module, llvm::ModuleAnalysisManager &) {
        heddle::instrument(module);
        return llvm::PreservedAnalyses::none();
    }
    static bool isRequired() { return true; }
};

// clang adds the sanitizers at the same point, after the plugins.
void add_pass(llvm::PassBuilder &builder) {
    builder.registerOptimizerLastEPCallback(
        [](llvm::ModulePassManager &passes, llvm::OptimizationLevel) { passes.addPass(HeddlePass()); });
}

} // namespace

extern "C" llvm::PassPluginLibraryInfo llvmGetPassPluginInfo() {
    return {LLVM_PLUGIN_API_VERSION, "heddle", HEDDLE_VERSION, add_pass};
}
