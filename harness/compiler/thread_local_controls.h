/* Thread-locals of prebuilt libraries. Code built for heddle reaches a thread-local NAME through a control
   object, __emutls_v.NAME. A prebuilt library defines only the native variable, so the missing control
   objects are generated while linking. */
#ifndef HEDDLE_COMPILER_THREAD_LOCAL_CONTROLS_H
#define HEDDLE_COMPILER_THREAD_LOCAL_CONTROLS_H

#include "compiler/clang_command.h"

/* Given how the link `command` ended, links again with the control objects that it lacked, if any. */
struct execution thread_locals_relink(const struct toolchain *toolchain, const struct build_request *request,
                                      struct words command, struct execution execution);

#endif
