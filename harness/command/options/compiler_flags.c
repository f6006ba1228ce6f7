// Tells the compiler's flags from heddle's own.
#include "options/compiler_flags.h"

#include "support/messages.h"
#include "support/plain_text.h"

#include <string.h>

size_t compiler_flag_length(char *const *words) {
    static const char with_value[] =
        " -D -U -I -L -l -x -u -z -T -B -MF -MT -MQ -include -imacros -isystem -iquote -idirafter -isysroot"
        " -Xlinker -Xclang -Xassembler -Xpreprocessor -mllvm -target --param --sysroot --std --include ";
    static const char long_flags[] = " --std --stdlib --rtlib --sysroot --param --target --include --coverage"
                                     " --gcc-toolchain --pedantic --verbose --static ";
    const char *flag = words[0];
    if (is_among(flag, strlen(flag), " -o -c -S -E -shared -fsyntax-only "))
        fail("audit builds a program and keeps it under --out, so it takes no %s", flag);
    if (is_among(flag, strlen(flag), with_value)) {
        if (!words[1]) fail("%s needs a value", flag);
        return 2;
    }
    return flag[1] && (flag[1] != '-' || is_among(flag, strcspn(flag, "="), long_flags));
}
