// Clears the values in a frame that nothing will read again, since they would make equal states look
// different to an exhaustive search. Only unoptimised code is changed, where every value has a slot anyway.
#include "compiler/pass/instrument.h"

#include <llvm/ADT/MapVector.h>
#include <llvm/ADT/SetVector.h>
#include <llvm/IR/CFG.h>
#include <llvm/IR/InstIterator.h>
#include <llvm/IR/IntrinsicInst.h>
#include <llvm/Transforms/Utils/Local.h>
#include <llvm/Transforms/Utils/PromoteMemToReg.h>

#include <deque>

using namespace llvm;

namespace heddle {
namespace {

using Blocks = SmallPtrSet<BasicBlock *, 8>;

bool is_word(const Type *type) {
    return type->isPointerTy() || (type->isIntegerTy() && type->getIntegerBitWidth() <= 64);
}

bool is_call(const Instruction &instruction) {
    return isa<CallBase>(instruction) && !isa<DbgInfoIntrinsic>(instruction);
}

// Whether the thread may be switched away from in there. A hook does that only at an access that races.
bool may_rest_in(const Instruction &instruction) {
    if (!is_call(instruction) || isa<IntrinsicInst>(instruction)) return false;
    std::string name = cast<CallBase>(instruction).getCalledOperand()->getName().str();
    for (const char *hook : {"__tsan_func", "__tsan_read", "__tsan_write", "__heddle_", "__sanitizer_"})
        if (name.rfind(hook, 0) == 0) return false;
    return true;
}

// The code generator would keep it in a slot of its own, out of reach.
bool is_spilled(const Instruction &value) {
    if (!is_word(value.getType()) || isa<AllocaInst>(value) || value.isTerminator()) return false;
    const Instruction *last = &value;
    for (const User *user : value.users()) {
        auto *use = cast<Instruction>(user);
        if (use->getParent() != value.getParent() || isa<PHINode>(use)) return true;
        if (last->comesBefore(use)) last = use;
    }
    return last != &value && std::any_of(std::next(value.getIterator()), last->getIterator(), is_call);
}

void give_slots_to_temporaries(Function &function) {
    std::vector<PHINode *> choices;
    for (Instruction &instruction : instructions(function)) {
        auto *choice = dyn_cast<PHINode>(&instruction);
        if (choice && is_word(choice->getType()) && !choice->getParent()->isEHPad() &&
            none_of(choice->incoming_values(),
                    [](Value *value) { return isa<InvokeInst, CallBrInst>(value); }))
            choices.push_back(choice);
    }
    for (PHINode *choice : choices) DemotePHIToStack(choice);
    Instructions spilled;
    for (Instruction &instruction : instructions(function))
        if (is_spilled(instruction)) spilled.push_back(&instruction);
    for (Instruction *value : spilled) DemoteRegToStack(*value);
}

class Slot {
  public:
    Slot(AllocaInst &slot, bool is_variable) : slot(slot), is_variable(is_variable) {
        for (User *user : slot.users())
            if (isa<LoadInst, StoreInst>(user))
                uses[cast<Instruction>(user)->getParent()].push_back(cast<Instruction>(user));
        std::vector<BasicBlock *> pending;
        for (auto &[block, accesses] : uses) {
            sort(accesses, [](Instruction *one, Instruction *other) { return one->comesBefore(other); });
            if (isa<LoadInst>(accesses.front())) pending.push_back(block);
        }
        while (!pending.empty()) {
            BasicBlock *block = pending.back();
            pending.pop_back();
            if (!live_in.insert(block)) continue;
            for (BasicBlock *earlier : predecessors(block))
                if (live_out.insert(earlier) && !uses.count(earlier)) pending.push_back(earlier);
        }
    }

    void find_deaths(std::vector<std::pair<Slot *, Instruction *>> &deaths) {
        for (auto &[block, accesses] : uses)
            for (size_t index = 0; index < accesses.size(); index++) {
                bool is_read_later =
                    index + 1 < accesses.size() ? isa<LoadInst>(accesses[index + 1]) : live_out.count(block);
                if (!is_read_later) deaths.emplace_back(this, accesses[index]->getNextNode());
            }
        Blocks cleared;
        for (BasicBlock *block : live_out)
            for (BasicBlock *next : successors(block))
                if (!live_in.count(next) && !next->isEHPad() && cleared.insert(next).second)
                    deaths.emplace_back(this, &*next->getFirstInsertionPt());
    }

    // A debugger should still show a variable, so that is cleared only in such a search.
    void clear(Instruction *position) {
        enum { THREAD_POINTER_SPACE = 257 };
        IRBuilder<> builder(position);
        Value *value = Constant::getNullValue(slot.getAllocatedType());
        if (is_variable) {
            Value *hook =
                builder.CreateIntToPtr(builder.getInt64(FRAME_HOOK_OFFSET),
                                       PointerType::get(builder.getInt64Ty(), THREAD_POINTER_SPACE));
            // A select of bytes would become a branch, around which the variable is spilled.
            Type *type = slot.getAllocatedType(), *word = builder.getInt64Ty();
            Value *kept = builder.CreateSExt(builder.CreateIsNull(builder.CreateLoad(word, hook)), word);
            Value *old = builder.CreateLoad(type, &slot);
            value =
                type->isPointerTy()
                    ? builder.CreateIntToPtr(builder.CreateAnd(builder.CreatePtrToInt(old, word), kept), type)
                    : builder.CreateAnd(old, builder.CreateTrunc(kept, type));
        }
        builder.CreateStore(value, &slot);
    }

  private:
    AllocaInst &slot;
    bool is_variable;
    MapVector<BasicBlock *, SmallVector<Instruction *, 4>> uses;
    SetVector<BasicBlock *> live_in, live_out;
};

void clear_in(Function &function) {
    SmallPtrSet<Instruction *, 16> variables;
    for (Instruction &instruction : function.getEntryBlock())
        if (isa<AllocaInst>(instruction)) variables.insert(&instruction);
    give_slots_to_temporaries(function);
    std::deque<Slot> slots;
    for (Instruction &instruction : function.getEntryBlock()) {
        auto *slot = dyn_cast<AllocaInst>(&instruction);
        if (slot && is_word(slot->getAllocatedType()) && !slot->isArrayAllocation() &&
            isAllocaPromotable(slot))
            slots.emplace_back(*slot, variables.count(slot));
    }
    std::vector<std::pair<Slot *, Instruction *>> deaths;
    for (Slot &slot : slots) slot.find_deaths(deaths);
    // A frame that is about to go needs no clearing.
    erase_if(deaths, [](auto death) {
        BasicBlock *block = death.second->getParent();
        return succ_empty(block) && std::none_of(death.second->getIterator(), block->end(), may_rest_in);
    });
    for (auto [slot, position] : deaths) slot->clear(position);
}

} // namespace

void clear_dead_values(Module &module) {
    for (Function &function : module)
        if (function.hasOptNone() && function.hasPrologueData() &&
            !function.callsFunctionThatReturnsTwice() && any_of(instructions(function), may_rest_in))
            clear_in(function);
}

} // namespace heddle
