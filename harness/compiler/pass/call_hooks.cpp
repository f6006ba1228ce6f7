// Puts hooks around each call that may leave the code which heddle-cc has compiled. Only the runtime can tell
// whether it does.
#include "compiler/pass/instrument.h"

#include <string_view>

using namespace llvm;

namespace heddle {
namespace {

// The C and C++ libraries are modelled, and their calls are the most frequent of all. The last names are
// linked into the program from the system's own archives.
bool is_of_the_system(std::string_view name) {
    for (std::string_view prefix : {"llvm.",
                                    "pthread_",
                                    "sem_wait",
                                    "sem_post",
                                    "__cxa_",
                                    "_ZNSt",
                                    "_ZNKSt",
                                    "_ZSt",
                                    "__tsan_",
                                    "__asan_",
                                    "__heddle_",
                                    "heddle_harness_",
                                    "__errno_location",
                                    "__assert_fail",
                                    "__atomic_",
                                    "__llvm_",
                                    "llvm_gc",
                                    "__gcov_",
                                    "__cpu_indicator_init",
                                    "at_quick_exit"})
        if (name.substr(0, prefix.size()) == prefix) return true;
    return false;
}

bool may_leave(const CallBase &call) {
    if (call.isInlineAsm() || call.isMustTailCall()) return false;
    auto *function = dyn_cast<Function>(call.getCalledOperand()->stripPointerCastsAndAliases());
    return !function || (function->isDeclarationForLinker() && !is_of_the_system(function->getName()));
}

} // namespace

void hook_calls(const Instructions &instructions) {
    for (Instruction *instruction : instructions) {
        // An exception may come out of a library through any number of frames.
        if (isa<LandingPadInst>(instruction)) call_after(*instruction, "__heddle_after_call");
    }
    for (Instruction *instruction : instructions) {
        auto *call = dyn_cast<CallBase>(instruction);
        if (!call || !may_leave(*call)) continue;
        Hooks hooks(*call);
        hooks.call("__heddle_before_call", {hooks.address(call->getCalledOperand())});
        call_after(*call, "__heddle_after_call");
    }
}

} // namespace heddle
