// Any bytes give an error with a line number or a list, and no list sets an inconclusive run aside.
#include "campaign/suppressions.h"
#include "support/allocation.h"
#include "support/plain_text.h"

#include <assert.h>
#include <string.h>

int LLVMFuzzerTestOneInput(const char *bytes, size_t size) {
    SCOPED_TEXT text = decode_text(bytes, size);
    struct suppressions suppressions = {0};
    size_t line = 0;
    SCOPED_TEXT problem = parse_suppressions(text, &suppressions, &line);
    assert(!problem || (line >= 1 && line <= size && !strchr(problem, '\n')));
    struct finding_names finding = {"data-race",
                                    "3fa9c1",
                                    "queue.c:28 libq.so+0x1a",
                                    "cache::get(int) put",
                                    .paths = {(char *[]){"/work/src/queue.c:28", "libq.so+0x1a"}, 2},
                                    .headers = {(char *[]){"/usr/include/q.h:3"}, 1},
                                    .folder = "/work"};
    assert(!is_suppressed(&suppressions, &finding) || suppressions.count);
    finding.kind = "inconclusive";
    assert(!is_suppressed(&suppressions, &finding));
    suppressions_free(&suppressions);
    return 0;
}
