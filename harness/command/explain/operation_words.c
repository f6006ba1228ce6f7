// The table of words for operations.
#include "explain/operation_words.h"

#include "support/wording.h"

#include <string.h>

static const struct operation_words words[OPERATION_COUNT] = {
    [OP_START] = {"start", "start", NULL, ROLE_OTHER},
    [OP_CREATE] = {"create a thread", "create", NULL, ROLE_OTHER},
    [OP_JOIN] = {"join", "join", NULL, ROLE_OTHER},
    [OP_DETACH] = {"detach", "detach", NULL, ROLE_OTHER},
    [OP_FINISH] = {"finish", "end of the thread", NULL, ROLE_OTHER},
    [OP_EXIT] = {"exit", "exit", NULL, ROLE_OTHER},
    [OP_LOCK] = {"lock", "lock", "a mutex", ROLE_LOCK},
    [OP_TRY] = {"try", "try", "to go on without blocking", ROLE_LOCK},
    [OP_UNLOCK] = {"unlock", "unlock", "a lock", ROLE_LOCK},
    [OP_READ_LOCK] = {"read-lock", "read lock", "a rwlock", ROLE_LOCK},
    [OP_WRITE_LOCK] = {"write-lock", "write lock", "a rwlock", ROLE_LOCK},
    [OP_WAIT] = {"wait on", "wait", "a condition variable", ROLE_SLEEP},
    [OP_ASLEEP] = {"wake up", "sleep", NULL, ROLE_OTHER},
    [OP_SIGNAL] = {"signal", "signal", "a condition variable", ROLE_NOTIFY},
    [OP_BROADCAST] = {"broadcast", "broadcast", "a condition variable", ROLE_NOTIFY},
    [OP_SEM_WAIT] = {"wait on", "semaphore wait", "a semaphore", ROLE_SLEEP},
    [OP_SEM_POST] = {"post", "post", "a semaphore", ROLE_NOTIFY},
    [OP_BARRIER] = {"wait at", "barrier wait", "a barrier", ROLE_OTHER},
    [OP_ONCE] = {"initialise", "once call", "something once", ROLE_OTHER},
    [OP_DESTROY] = {"destroy", "destruction", "an object", ROLE_OTHER},
    [OP_INSPECT] = {"inspect", "inspection", "an object", ROLE_OTHER},
    [OP_SLEEP] = {"sleep", "sleep", NULL, ROLE_OTHER},
    [OP_YIELD] = {"yield", "yield", NULL, ROLE_OTHER},
    [OP_LOAD] = {"load", "atomic read", "an atomic", ROLE_MEMORY},
    [OP_STORE] = {"store to", "atomic write", "an atomic", ROLE_MEMORY},
    [OP_UPDATE] = {"update", "atomic update", "an atomic", ROLE_MEMORY},
    [OP_FENCE] = {"fence", "fence", NULL, ROLE_OTHER},
    [OP_READ] = {"read", "read", "memory", ROLE_MEMORY},
    [OP_WRITE] = {"write", "write", "memory", ROLE_MEMORY},
    [OP_SPIN] = {"loop", "loop", NULL, ROLE_OTHER},
    [OP_FUTEX_WAIT] = {"futex wait on", "futex wait", "a word", ROLE_SLEEP},
    [OP_FUTEX_WAKE] = {"futex wake on", "futex wake", "a word", ROLE_NOTIFY},
    [OP_RECEIVE] = {"read from", "read", "a descriptor", ROLE_SLEEP},
    [OP_SEND] = {"write to", "write", "a descriptor", ROLE_NOTIFY},
    [OP_POLL] = {"poll", "poll", "descriptors", ROLE_SLEEP},
    [OP_CONTROL] = {"close or set", "change", "a descriptor or a timer", ROLE_OTHER},
    [OP_KILL] = {"send a signal", "signal", NULL, ROLE_OTHER},
    [OP_SIGNAL_WAIT] = {"wait for a signal", "wait for a signal", NULL, ROLE_OTHER},
    [OP_SIGNAL_MASK] = {"set the signal mask", "change of the signal mask", NULL, ROLE_OTHER},
    [OP_CANCEL] = {"cancel", "cancel", NULL, ROLE_OTHER},
    [OP_TEST_CANCEL] = {"test for cancellation", "cancellation point", NULL, ROLE_OTHER},
    [OP_CHILD] = {"wait for a child process", "wait for a child", NULL, ROLE_OTHER},
    [OP_POINT] = {"pass heddle_point", "heddle_point", NULL, ROLE_OTHER},
    [OP_PICK] = {"pick", "pick", NULL, ROLE_OTHER},
    [OP_FILE] = {"use a file", "call on a file", NULL, ROLE_OTHER},
    [OP_LIBRARY] = {"enter or leave a library", "call of a library", NULL, ROLE_OTHER},
    [OP_DESTRUCTORS] = {"run destructors", "destructors", NULL, ROLE_OTHER},
    [OP_SIGNAL_WINDOW] = {"go on", "moment for a signal", NULL, ROLE_OTHER},
    [OP_CALL] = {"get through a call of the C library", "call of the C library", NULL, ROLE_OTHER},
    [OP_HIDDEN_STATE] = {"use the C library's state", "call of the C library", NULL, ROLE_OTHER},
};

const struct operation_words *operation_words(unsigned operation) {
    static const struct operation_words unlisted = {"step", "step", NULL, ROLE_OTHER};
    return words[operation].verb ? &words[operation] : &unlisted;
}

const char *enclosing_call(unsigned operation, const struct place *place) {
    static const char *const plain_atomics[] = {"std::atomic", "std::__", "std::operator", NULL};
    if (!place->call) return NULL;
    const char *name = place->call->function;
    if (place->call->owner == OWNER_SYSTEM || starts_with(name, "heddle_")) return name;
    if (!starts_with(name, "std::")) return NULL;
    // The C++ library's mutexes and condition variables are thin: their operation says it all.
    bool is_memory = words[operation].role == ROLE_MEMORY;
    bool is_part = is_memory || operation == OP_FUTEX_WAIT || operation == OP_FUTEX_WAKE ||
                   operation == OP_ASLEEP || operation == OP_YIELD;
    if (!is_part || starts_with(name, "std::this_thread") || strstr(name, "condition_variable::"))
        return NULL;
    if (!starts_with_any(name, plain_atomics)) return name;
    if (strstr(name, "::notify_one")) return "std::atomic::notify_one";
    if (strstr(name, "::notify_all")) return "std::atomic::notify_all";
    if (strstr(name, "atomic") && strstr(name, "::wait")) return "std::atomic::wait";
    return is_memory ? NULL : name;
}
