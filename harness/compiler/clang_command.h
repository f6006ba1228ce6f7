/* The clang command that carries out a request. */
#ifndef HEDDLE_COMPILER_CLANG_COMMAND_H
#define HEDDLE_COMPILER_CLANG_COMMAND_H

#include "compiler/build_request.h"
#include "compiler/execute.h"
#include "compiler/toolchain.h"

struct words command_compose(const struct toolchain *toolchain, const struct build_request *request);
struct execution command_run(struct words command);

#endif
