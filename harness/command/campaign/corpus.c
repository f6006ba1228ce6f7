// Copies, counts and tidies corpora.
#include "campaign/corpus.h"

#include "protocol/channel.h"
#include "support/allocation.h"
#include "support/files.h"
#include "support/messages.h"
#include "support/plain_text.h"

#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define SHA1_OF_NOTHING "da39a3ee5e6b4b0d3255bfef95601890afd80709"

static bool is_named_by_libfuzzer(const char *path) {
    const char *name = base_name(path);
    return strlen(name) == strlen(SHA1_OF_NOTHING) && !name[strspn(name, "0123456789abcdef")];
}

// -1 for anything but a regular file.
static off_t size_of(const char *path) {
    struct stat about;
    return stat(path, &about) == 0 && S_ISREG(about.st_mode) ? about.st_size : -1;
}

size_t copy_corpus(const char *from, const char *to) {
    SCOPED_WORDS paths = {0};
    list_directory(from, &paths);
    size_t count = 0;
    for (size_t i = 0; i < paths.count; i++) {
        const char *path = paths.items[i];
        size_t size = 0;
        SCOPED_TEXT bytes = size_of(path) > 0 ? read_file(path, MAX_DATA + INPUT_SIZE, &size) : NULL;
        if (!bytes) continue;
        // Both kinds of name come from the content, so an input that is met again is kept once.
        SCOPED_TEXT copy = is_named_by_libfuzzer(path)
                               ? format_text("%s/%s", to, base_name(path))
                               : format_text("%s/%016" PRIx64, to, hash_bytes(0, bytes, size));
        if (size_of(copy) <= 0 && !write_file(copy, bytes, size))
            fail("cannot write %s: %s", copy, strerror(errno));
        count++;
    }
    return count;
}

void tidy_corpus(const char *directory) {
    SCOPED_WORDS paths = {0};
    list_directory(directory, &paths);
    for (size_t i = 0; i < paths.count; i++) {
        const char *path = paths.items[i];
        if (is_named_by_libfuzzer(path) && !ends_with(path, SHA1_OF_NOTHING) && size_of(path) == 0)
            unlink(path);
    }
}

bool has_inputs_in_format_1(const char *directory) {
    SCOPED_WORDS paths = {0};
    list_directory(directory, &paths);
    bool has_one = false;
    for (size_t i = 0; i < paths.count && !has_one; i++) {
        FILE *file = size_of(paths.items[i]) > 0 ? fopen(paths.items[i], "rbe") : NULL;
        has_one = file && fgetc(file) == 0;
        if (file) fclose(file);
    }
    return has_one;
}

size_t count_files(const char *directory) {
    SCOPED_WORDS paths = {0};
    list_directory(directory, &paths);
    return paths.count;
}
