// Puts hooks at the calls of the C and C++ libraries that may fail for lack of memory, and at those that a
// signal's handler must not make while it interrupts another.
#include "compiler/pass/instrument.h"

#include <optional>

using namespace llvm;

namespace heddle {
namespace {

bool is_among(StringRef name, StringRef words) {
    SmallVector<StringRef> list;
    words.split(list, ' ');
    return is_contained(list, name);
}

bool begins_with(StringRef name, StringRef prefix) { return name.take_front(prefix.size()) == prefix; }

// All forms but placement new. The list begins with an empty word, for the plain form.
bool is_new(StringRef name) {
    return (begins_with(name, "_Znwm") || begins_with(name, "_Znam")) &&
           is_among(name.drop_front(5), " RKSt9nothrow_t St11align_val_t St11align_val_tRKSt9nothrow_t");
}

std::optional<allocator> allocator_named(StringRef name) {
    if (is_new(name)) return name.contains("nothrow") ? ALLOCATOR_RETURNS_NULL : ALLOCATOR_THROWS;
    if (name == "posix_memalign") return ALLOCATOR_RETURNS_ERROR;
    if (is_among(name, "malloc calloc realloc reallocarray aligned_alloc memalign valloc strdup strndup"))
        return ALLOCATOR_RETURNS_NULL;
    return std::nullopt;
}

// As the source has it, without what the C library's headers add.
StringRef plain_name(StringRef name) {
    if (!name.consume_front("__isoc99_") && !name.consume_front("__isoc23_") && name.consume_back("_chk"))
        name.consume_front("__");
    name.consume_back("64");
    return name;
}

// Those that take a lock of the library's or use its heap. The name is empty for any other.
StringRef unsafe_name(StringRef name) {
    if (is_new(name)) return "operator new";
    if (begins_with(name, "_ZdlPv") || begins_with(name, "_ZdaPv")) return "operator delete";
    for (StringRef prefix : {"_ZNSo", "_ZSt16__ostream_insert", "_ZStlsISt11char_traits", "_ZSt4endl"})
        if (begins_with(name, prefix)) return "the output of a stream";
    bool is_unsafe =
        allocator_named(name) ||
        is_among(
            plain_name(name),
            "free asprintf vasprintf printf vprintf fprintf vfprintf puts fputs putc fputc putchar fwrite "
            "perror fflush fopen freopen fdopen fclose fread fgets getc fgetc getline getdelim fscanf fseek "
            "popen pclose localtime localtime_r gmtime gmtime_r ctime ctime_r mktime strftime tzset "
            "syslog vsyslog openlog closelog opendir closedir getpwnam getpwuid getgrnam getgrgid "
            "getaddrinfo setenv unsetenv putenv setlocale dlopen dlclose rand srand random srandom "
            "backtrace_symbols");
    return is_unsafe ? plain_name(name) : "";
}

void let_allocation_fail(CallBase &call, allocator kind) {
    Hooks hooks(call);
    Value *function = hooks.address(call.getCalledOperand());
    FunctionCallee hook = call.getModule()->getOrInsertFunction("__heddle_allocator", function->getType(),
                                                                function->getType(), hooks.getInt32Ty());
    CallInst *chosen = hooks.CreateCall(hook, {function, hooks.getInt32(kind)});
    chosen->setDoesNotThrow();
    call.setCalledOperand(hooks.CreatePointerCast(chosen, call.getCalledOperand()->getType()));
}

} // namespace

void hook_library_calls(const Instructions &instructions) {
    for (Instruction *instruction : instructions) {
        auto *call = dyn_cast<CallBase>(instruction);
        const Function *function = call ? call->getCalledFunction() : nullptr;
        if (!function || !function->isDeclarationForLinker() || call->isMustTailCall()) continue;
        StringRef name = unsafe_name(function->getName());
        if (name.empty()) continue;
        Hooks hooks(*call);
        hooks.call("__heddle_unsafe_call", {hooks.address(hooks.CreateGlobalString(name))});
        if (std::optional<allocator> kind = allocator_named(function->getName()))
            let_allocation_fail(*call, *kind);
    }
}

} // namespace heddle
