/* heddle-c++ finds this before libstdc++'s own. It has the members of std::string compiled into the program,
   as they are from C++20 on, because the prebuilt ones would hide their accesses. */
#pragma clang system_header
#include_next <bits/c++config.h>

#if defined(_GLIBCXX_EXTERN_TEMPLATE) && _GLIBCXX_EXTERN_TEMPLATE > 0
#undef _GLIBCXX_EXTERN_TEMPLATE
#define _GLIBCXX_EXTERN_TEMPLATE -1 /* NOLINT(bugprone-macro-parentheses) */
#endif
