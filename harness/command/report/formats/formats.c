// Helpers that several formats share.
#include "report/formats/formats.h"

#include <inttypes.h>
#include <stdlib.h>
#include <unistd.h>

FILE *text_sink_begin(struct text_sink *sink) {
    *sink = (struct text_sink){0};
    return sink->stream = allocated(open_memstream(&sink->text, &sink->size));
}

char *text_sink_end(struct text_sink *sink) {
    bool failed = ferror(sink->stream) != 0;
    return allocated(fclose(sink->stream) != 0 || failed ? NULL : sink->text);
}

const char *thread_ranges(struct pool *pool, const json_t *numbers) {
    enum { MAX_RANGES = 4 };
    const char *ranges = "";
    for (size_t i = 0, count = 0; i < json_array_size(numbers); i++) {
        if (++count > MAX_RANGES) return pool_format(pool, "%s,+%zu", ranges, json_array_size(numbers) - i);
        uint64_t first = count_of(json_array_get(numbers, i)), last = first;
        for (; count_of(json_array_get(numbers, i + 1)) == last + 1; i++) last++;
        ranges = joined(pool, ranges, ",", pool_format(pool, "T%" PRIu64, first));
        if (last > first) ranges = pool_format(pool, "%s-T%" PRIu64, ranges, last);
    }
    return ranges;
}

const json_t *primary_row(const json_t *finding) {
    FOR_EACH_ELEMENT (row, json_object_get(finding, "threads"))
        if (*text_field(row, "file") && count_field(row, "line")) return row;
    return NULL;
}

const char *source_root(struct pool *pool) {
    static const char *const variables[] = {"GITHUB_WORKSPACE", "CI_PROJECT_DIR"};
    for (size_t i = 0; i < COUNT_OF(variables); i++) {
        const char *root = getenv(variables[i]);
        if (root && root[0] == '/') return root;
    }
    char *current = getcwd(NULL, 0);
    return current ? pool_adopt(pool, current) : "/";
}
