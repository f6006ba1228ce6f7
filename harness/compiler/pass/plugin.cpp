// Makes the pass known to clang.
#include <llvm/Passes/PassBuilder.h>
#include <llvm/Passes/PassPlugin.h>

#include "compiler/pass/instrument.h"

namespace {

template <void (*change)(llvm::Module &)> struct HeddlePass : llvm::PassInfoMixin<HeddlePass<change>> {
    static llvm::PreservedAnalyses run(llvm::Module &module, llvm::ModuleAnalysisManager &) {
        change(module);
        return llvm::PreservedAnalyses::none();
    }
    static bool isRequired() { return true; }
};

template <void (*change)(llvm::Module &)> void add(llvm::ModulePassManager &passes, llvm::OptimizationLevel) {
    passes.addPass(HeddlePass<change>());
}

// clang adds the sanitizers at the last point too, after the plugins but before it builds the pipeline.
void add_passes(llvm::PassBuilder &builder) {
    builder.registerOptimizerLastEPCallback(add<heddle::instrument>);
    builder.registerPipelineStartEPCallback(
        [&builder](llvm::ModulePassManager &passes, llvm::OptimizationLevel level) {
            add<heddle::hook_endless_loops>(passes, level);
            builder.registerOptimizerLastEPCallback(add<heddle::clear_dead_values>);
        });
}

} // namespace

extern "C" llvm::PassPluginLibraryInfo llvmGetPassPluginInfo() {
    return {LLVM_PLUGIN_API_VERSION, "heddle", HEDDLE_VERSION, add_passes};
}
