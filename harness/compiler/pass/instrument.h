// The parts of the pass that puts heddle's hooks into a program. It runs after the optimiser and before the
// sanitizers' passes, of which ThreadSanitizer's is left only the atomics and the entries to functions.
#ifndef HEDDLE_COMPILER_PASS_INSTRUMENT_H
#define HEDDLE_COMPILER_PASS_INSTRUMENT_H

#include "protocol/instrumentation.h"

#include <llvm/ADT/DenseMap.h>
#include <llvm/IR/IRBuilder.h>
#include <llvm/IR/Module.h>

#include <string>
#include <vector>

namespace heddle {

// Calls the runtime's hooks just before one instruction.
class Hooks : public llvm::IRBuilder<> {
  public:
    // The calls get the source line of `subject`.
    Hooks(llvm::Instruction *position, const llvm::Instruction &subject);
    explicit Hooks(llvm::Instruction &subject) : Hooks(&subject, subject) {}

    void call(const std::string &name, llvm::ArrayRef<llvm::Value *> arguments = {});
    llvm::Value *address(llvm::Value *pointer);
    void access(llvm::Value *pointer, llvm::Value *size, bool writes);
    // The instruction is about to have this effect. call_after must follow with FINISH_EFFECTS.
    void effect(llvm::Value *pointer, uint64_t size, unsigned effect);
};

constexpr const char *FINISH_EFFECTS = "__heddle_finish_effects";
// On every way out of the instruction. The hook may then be reached by other ways too.
void call_after(llvm::Instruction &instruction, const std::string &name);

// Which memory another thread could see. It remembers its answers, which hooks would change.
class Sharing {
  public:
    explicit Sharing(llvm::Function &function);
    bool may_be_shared(const llvm::Value *pointer) const;
    const std::vector<llvm::AllocaInst *> &shared_locals() const { return locals; }

  private:
    std::vector<llvm::AllocaInst *> locals;
    llvm::DenseMap<const llvm::Value *, bool> is_shared;
};

struct Settings {
    bool reports_races;  // a read that a write follows then needs no hook of its own
    bool watches_frames; // under AddressSanitizer
    bool has_barriers;   // the file has assembly that may be meant to order memory
};

using Instructions = std::vector<llvm::Instruction *>;

// It takes any call for the program's, so it comes first.
void hook_ends_of_loops(llvm::Function &function);
// Each of these is given the function's instructions as they were before any hook was added.
void hook_accesses(const Instructions &instructions, const Sharing &sharing, Settings settings);
void hook_ends_of_locals(const Instructions &instructions, const Sharing &sharing);
// Returns whether any statement has an atomic instruction or a fence.
bool hook_assembly(const Instructions &instructions, const Sharing &sharing);
void hook_calls(const Instructions &instructions);
// It hides which function a call is of, so it comes after hook_calls.
void hook_library_calls(const Instructions &instructions);
// It deletes instructions, so it comes last.
void turn_copies_into_calls(const Instructions &instructions);

bool is_barrier(const llvm::Instruction &instruction);
bool may_order_memory(const llvm::Instruction &instruction);
void instrument(llvm::Module &module);
// It runs before the optimiser, which may join loops.
void hook_endless_loops(llvm::Module &module);
// It runs after the sanitizers' passes, whose hooks make for temporaries too.
void clear_dead_values(llvm::Module &module);

} // namespace heddle

#endif
