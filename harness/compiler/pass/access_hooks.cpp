// Puts a hook before every access that another thread could see.
#include "compiler/pass/instrument.h"

#include <llvm/ADT/SmallPtrSet.h>
#include <llvm/Analysis/CaptureTracking.h>
#include <llvm/Analysis/ValueTracking.h>
#include <llvm/IR/Instructions.h>
#include <llvm/IR/IntrinsicInst.h>

using namespace llvm;

namespace heddle {
namespace {

struct Access {
    Instruction *instruction;
    Value *pointer;
    uint64_t size;
    bool writes, is_in_format_1;
};

uint64_t size_of(const Instruction &instruction, Type *type) {
    return instruction.getModule()->getDataLayout().getTypeStoreSize(type).getKnownMinValue();
}

bool is_atomic(const Instruction &instruction) {
    if (auto *load = dyn_cast<LoadInst>(&instruction))
        return load->isAtomic() && load->getSyncScopeID() != SyncScope::SingleThread;
    if (auto *store = dyn_cast<StoreInst>(&instruction))
        return store->isAtomic() && store->getSyncScopeID() != SyncScope::SingleThread;
    return instruction.isAtomic();
}

bool is_of_virtual_table(const Instruction &instruction) {
    MDNode *tag = instruction.getMetadata(LLVMContext::MD_tbaa);
    return tag && tag->isTBAAVtableAccess();
}

bool is_constant(const Value *pointer) {
    if (auto *element = dyn_cast<GetElementPtrInst>(pointer)) pointer = element->getPointerOperand();
    if (auto *variable = dyn_cast<GlobalVariable>(pointer)) return variable->isConstant();
    return isa<LoadInst>(pointer) && is_of_virtual_table(*cast<LoadInst>(pointer));
}

// Schedules of format 1 count the accesses that ThreadSanitizer's pass chooses. It asks whether the address
// of a member escapes, instead of the address of the whole local, and it knows only five sizes.
bool is_in_format_1(const Value *pointer, uint64_t size) {
    constexpr uint64_t LARGEST = 16;
    return isPowerOf2_64(size) && size <= LARGEST &&
           (!isa<AllocaInst>(getUnderlyingObject(pointer)) || PointerMayBeCaptured(pointer, true, true));
}

bool is_wanted(const Value *pointer, uint64_t size, const Sharing &sharing) {
    bool is_local = isa<AllocaInst>(getUnderlyingObject(pointer));
    return size && (sharing.may_be_shared(pointer) || (is_local && is_in_format_1(pointer, size)));
}

std::vector<Access> choose_accesses(const Instructions &instructions, const Sharing &sharing,
                                    Settings settings) {
    std::vector<Access> accesses;
    DenseMap<Value *, uint64_t> written_soon;
    for (Instruction *instruction : reverse(instructions)) {
        bool may_synchronise = isa<CallBase>(instruction) && !isa<DbgInfoIntrinsic>(instruction);
        if (may_synchronise || instruction->isTerminator() || is_atomic(*instruction)) written_soon.clear();
        if (!isa<LoadInst, StoreInst>(instruction) || is_atomic(*instruction)) continue;
        Value *pointer = getLoadStorePointerOperand(instruction);
        uint64_t size = size_of(*instruction, getLoadStoreType(instruction));
        bool writes = isa<StoreInst>(instruction);
        bool is_covered = settings.reports_races && written_soon.lookup(pointer) >= size &&
                          !(settings.has_barriers && instruction->isVolatile());
        if ((!writes && (is_covered || is_constant(pointer))) || !is_wanted(pointer, size, sharing)) continue;
        if (writes) written_soon[pointer] = size;
        accesses.push_back({instruction, pointer, size, writes, is_in_format_1(pointer, size)});
    }
    return accesses;
}

// As in `barrier(); *lock = 0;`.
bool follows_barrier(const Instruction &store) {
    if (!isa<Constant>(store.getOperand(0))) return false;
    const Instruction *before = store.getPrevNode();
    while (before && !isa<StoreInst>(before) && (!isa<CallBase>(before) || isa<DbgInfoIntrinsic>(before)))
        before = before->getPrevNode();
    return before && is_barrier(*before);
}

// Beside barriers in assembly, C's own accesses may be meant as atomics. The runtime decides.
unsigned effect_flags(const Access &access, Settings settings) {
    const Instruction &instruction = *access.instruction;
    if (!settings.has_barriers || !isPowerOf2_64(access.size) || access.size > sizeof(uint64_t)) return 0;
    if (instruction.isVolatile()) return EFFECT_IS_VOLATILE;
    return access.writes && follows_barrier(instruction) ? unsigned{EFFECT_FOLLOWS_BARRIER} : 0;
}

void hook_plain_access(const Access &access) {
    Instruction &instruction = *access.instruction;
    Hooks hooks(instruction);
    Value *address = hooks.address(access.pointer);
    if (!access.is_in_format_1) {
        hooks.access(address, hooks.getInt64(access.size), access.writes);
    } else if (is_of_virtual_table(instruction) && !access.writes) {
        hooks.call("__tsan_vptr_read", {address});
    } else if (is_of_virtual_table(instruction)) {
        Value *table = instruction.getOperand(0);
        if (table->getType()->isVectorTy()) table = hooks.CreateExtractElement(table, uint64_t{0});
        hooks.call("__tsan_vptr_update", {address, hooks.address(table)});
    } else {
        bool is_aligned =
            getLoadStoreAlignment(&instruction).value() >= std::min(access.size, sizeof(uint64_t));
        hooks.call(std::string("__tsan_") + (is_aligned ? "" : "unaligned_") +
                       (access.writes ? "write" : "read") + std::to_string(access.size),
                   {address});
    }
}

// Vector code reads and writes only the lanes that its mask names.
void hook_lanes(IntrinsicInst &call) {
    Intrinsic::ID id = call.getIntrinsicID();
    bool writes = id == Intrinsic::masked_store || id == Intrinsic::masked_scatter;
    if (!writes && id != Intrinsic::masked_load && id != Intrinsic::masked_gather) return;
    auto *type = dyn_cast<FixedVectorType>(writes ? call.getArgOperand(0)->getType() : call.getType());
    Value *where = call.getArgOperand(writes), *mask = call.getArgOperand(writes + 2U);
    Hooks hooks(call);
    for (uint64_t lane = 0; type && lane < type->getNumElements(); lane++) {
        uint64_t size = size_of(call, type->getElementType());
        Value *pointer = where->getType()->isVectorTy()
                             ? hooks.CreateExtractElement(where, lane)
                             : hooks.CreateConstGEP1_64(hooks.getInt8Ty(), hooks.address(where), lane * size);
        Value *is_used = hooks.CreateExtractElement(mask, lane);
        hooks.access(pointer, hooks.CreateSelect(is_used, hooks.getInt64(size), hooks.getInt64(0)), writes);
    }
}

// A structure that is passed by value is copied by the call itself.
void hook_arguments(CallBase &call, const Sharing &sharing) {
    for (unsigned index = 0; index < call.arg_size(); index++) {
        if (!call.isByValArgument(index) || !sharing.may_be_shared(call.getArgOperand(index))) continue;
        Hooks hooks(call);
        hooks.access(call.getArgOperand(index), hooks.getInt64(size_of(call, call.getParamByValType(index))),
                     false);
    }
}

// ThreadSanitizer's pass has no hook for a minimum, a maximum or arithmetic on floating point.
void hook_unusual_update(AtomicRMWInst &update) {
    if (update.getOperation() <= AtomicRMWInst::Xor) return;
    auto order = static_cast<unsigned>(toCABI(update.getOrdering()));
    Hooks(update).effect(update.getPointerOperand(), size_of(update, update.getType()),
                         EFFECT_ATOMIC_UPDATE | order << EFFECT_ORDER_SHIFT);
    call_after(update, FINISH_EFFECTS);
}

// The guard of a function's static is no weak atomic of the program's, so it must not look like one.
void strengthen_guard(LoadInst &load) {
    if (load.isAtomic() && getUnderlyingObject(load.getPointerOperand())->getName().take_front(4) == "_ZGV")
        load.setOrdering(AtomicOrdering::SequentiallyConsistent);
}

void hook_end_of(AllocaInst &local, Instruction &end) {
    auto *count = dyn_cast<ConstantInt>(local.getArraySize());
    if (!count || !local.isStaticAlloca()) return;
    Hooks hooks(end);
    hooks.call("__heddle_local_ends",
               {hooks.address(&local),
                hooks.getInt64(count->getZExtValue() * size_of(end, local.getAllocatedType()))});
}

} // namespace

void hook_accesses(const Instructions &instructions, const Sharing &sharing, Settings settings) {
    for (Instruction *instruction : instructions) {
        if (auto *update = dyn_cast<AtomicRMWInst>(instruction)) hook_unusual_update(*update);
        if (auto *load = dyn_cast<LoadInst>(instruction)) strengthen_guard(*load);
    }
    // no_sanitize("thread") says that the function's races are meant.
    if (!instructions.front()->getFunction()->hasFnAttribute(Attribute::SanitizeThread)) return;
    std::vector<std::pair<Access, unsigned>> accesses;
    for (const Access &access : choose_accesses(instructions, sharing, settings))
        accesses.emplace_back(access, effect_flags(access, settings));
    for (auto [access, flags] : accesses) {
        if (!flags) {
            hook_plain_access(access);
            continue;
        }
        if (access.is_in_format_1) flags |= EFFECT_IS_IN_FORMAT_1;
        Hooks(*access.instruction)
            .effect(access.pointer, access.size, (access.writes ? EFFECT_STORE : EFFECT_LOAD) | flags);
        call_after(*access.instruction, FINISH_EFFECTS);
    }
    for (Instruction *instruction : instructions) {
        if (auto *intrinsic = dyn_cast<IntrinsicInst>(instruction)) hook_lanes(*intrinsic);
        if (auto *call = dyn_cast<CallBase>(instruction)) hook_arguments(*call, sharing);
    }
}

void hook_ends_of_locals(const Instructions &instructions, const Sharing &sharing) {
    SmallPtrSet<Value *, 8> scoped;
    for (Instruction *instruction : instructions) {
        auto *end = dyn_cast<IntrinsicInst>(instruction);
        if (!end || end->getIntrinsicID() != Intrinsic::lifetime_end) continue;
        auto *local = dyn_cast<AllocaInst>(getUnderlyingObject(end->getArgOperand(1)));
        if (!local || !sharing.may_be_shared(local)) continue;
        hook_end_of(*local, *end);
        scoped.insert(local);
    }
    for (Instruction *instruction : instructions) {
        if (!isa<ReturnInst>(instruction) || instruction->getParent()->getTerminatingMustTailCall()) continue;
        for (AllocaInst *local : sharing.shared_locals())
            if (!scoped.contains(local)) hook_end_of(*local, *instruction);
    }
}

// The runtime wraps these functions. Left alone, a copy would be inlined, or named after the release of
// clang.
void turn_copies_into_calls(const Instructions &instructions) {
    for (Instruction *instruction : instructions) {
        auto *copy = dyn_cast<MemIntrinsic>(instruction);
        auto *transfer = dyn_cast<MemTransferInst>(instruction);
        if (!copy || copy->getDestAddressSpace() || (transfer && transfer->getSourceAddressSpace())) continue;
        Hooks hooks(*copy);
        Value *to = hooks.address(copy->getRawDest());
        Value *from = transfer ? hooks.address(transfer->getRawSource())
                               : hooks.CreateZExt(copy->getArgOperand(1), hooks.getInt32Ty());
        const char *name = !transfer ? "memset" : isa<MemMoveInst>(copy) ? "memmove" : "memcpy";
        FunctionCallee function = copy->getModule()->getOrInsertFunction(name, to->getType(), to->getType(),
                                                                         from->getType(), hooks.getInt64Ty());
        CallInst *call =
            hooks.CreateCall(function, {to, from, hooks.CreateZExt(copy->getLength(), hooks.getInt64Ty())});
        call->setDoesNotThrow();
        call->addFnAttr(Attribute::NoBuiltin);
        copy->eraseFromParent();
    }
}

} // namespace heddle
