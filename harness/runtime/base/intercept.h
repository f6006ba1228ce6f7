// How a call is intercepted: by defining its symbol, so that calls from prebuilt libraries arrive too.
#ifndef HEDDLE_BASE_INTERCEPT_H
#define HEDDLE_BASE_INTERCEPT_H

#include "base/system.h"

// Gives the model of `name` a symbol. It is weak, so that a program may have a function of the same name.
#define INTERCEPT_AS(name, symbol)                                                                           \
    EXPORT __attribute__((                                                                                   \
        weak,                                                                                                \
        alias("intercepted_" #name))) __typeof__(intercepted_##name) exported_##symbol __asm__(#symbol)

// Other models call it as intercepted_NAME, which no function of the program can replace.
#define INTERCEPT(type, name, ...)                                                                           \
    type intercepted_##name(__VA_ARGS__);                                                                    \
    INTERCEPT_AS(name, name);                                                                                \
    type intercepted_##name(__VA_ARGS__)

#define DECLARE_MODEL(name) __typeof__(name) intercepted_##name

// The body of a variadic function, in which `call` may use `arguments`.
#define RETURN_WITH_ARGUMENTS(last, call)                                                                    \
    va_list arguments;                                                                                       \
    va_start(arguments, last);                                                                               \
    int result = (call);                                                                                     \
    va_end(arguments);                                                                                       \
    return result

#endif
