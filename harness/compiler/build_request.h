/* What a build asks the compiler for, read from its command line. */
#ifndef HEDDLE_COMPILER_BUILD_REQUEST_H
#define HEDDLE_COMPILER_BUILD_REQUEST_H

#include <stdbool.h>

#include "support/words.h"

enum product {
    PRODUCT_UNLINKED, /* an object, preprocessed text, the answer to a query */
    PRODUCT_SHARED_LIBRARY,
    PRODUCT_PROGRAM,
};

struct build_request {
    struct words arguments; /* without those that heddle replaces or cannot work with */
    enum product product;
    bool has_inputs;
    bool only_preprocesses;
    bool is_fuzzer;                   /* --heddle-fuzzer */
    bool is_for_fuzzing;              /* -fsanitize=fuzzer */
    bool has_werror, has_no_warnings; /* -Werror and -w */
    bool uses_openmp;
    bool wants_static;
    bool wants_help;
};

struct build_request request_parse(struct words arguments);

#endif
