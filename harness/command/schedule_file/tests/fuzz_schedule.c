// Any bytes either give an error with a line number, or a schedule that survives printing and parsing again.
#include "schedule_file/saved_schedule.h"
#include "support/allocation.h"
#include "support/plain_text.h"

#include <assert.h>
#include <stdlib.h>
#include <string.h>

static char *printed(struct saved_schedule *schedule) {
    char *text = NULL;
    size_t size = 0;
    FILE *stream = allocated(open_memstream(&text, &size));
    print_schedule(schedule, &(struct schedule_comments){0}, stream);
    fclose(stream);
    saved_schedule_free(schedule);
    return text;
}

int LLVMFuzzerTestOneInput(const char *bytes, size_t size) {
    SCOPED_TEXT text = decode_text(bytes, size);
    bool is_schedule = begins_as_schedule(text);
    struct saved_schedule schedule;
    size_t line = 0;
    SCOPED_TEXT problem = parse_schedule(text, &schedule, &line);
    assert(line >= 1 && line <= size + 1);
    if (problem) {
        assert(!strchr(problem, '\n'));
        return 0;
    }
    assert(is_schedule);
    SCOPED_TEXT first = printed(&schedule);
    SCOPED_TEXT copy = copy_text(first);
    problem = parse_schedule(copy, &schedule, &line);
    assert(!problem);
    SCOPED_TEXT second = printed(&schedule);
    assert(strcmp(first, second) == 0);
    return 0;
}
