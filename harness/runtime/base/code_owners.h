// Whether code was built by heddle-cc, is the system's, or is prebuilt.
#ifndef HEDDLE_BASE_CODE_OWNERS_H
#define HEDDLE_BASE_CODE_OWNERS_H

#include "base/common.h"

struct code_owner {
    uint64_t libraries; // 0 unless it is prebuilt. Else a bit for its library, and for each that it may call
    const char *path;   // of that library, or "" if the code is linked in among rebuilt code
};

// `function` is what a call is about to jump to.
struct code_owner owner_of_function(uintptr_t function);
bool has_known_owner(uintptr_t code);
// Whether it is heddle's, a sanitizer's or a system library's.
bool is_system_code(uintptr_t code);
// Whether its module was loaded after the program had started, and so may be unloaded.
bool is_loaded_late(uintptr_t code);
// Those that have gone since the last survey.
void visit_unloaded_modules(void (*visit)(struct range range));
// Once at the start, and after a module was loaded or unloaded.
void survey_code_owners(void);

#endif
