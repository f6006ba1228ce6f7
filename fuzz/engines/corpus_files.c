// libFuzzer's files. The linker sends its calls here, so that an input appears in the corpus whole or not at
// all.
#include "engines/libfuzzer_engine.h"

#include <dirent.h>
#include <fcntl.h>
#include <libgen.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

FILE *__real_fopen(const char *path, const char *mode);
int __real_fclose(FILE *file);
struct dirent *__real_readdir(DIR *directory);
DIR *__real_opendir(const char *path);

const char *hidden_folder;
static bool is_hiding;

static FILE *unnamed;
static char final_path[PATH_SIZE];

DIR *__wrap_opendir(const char *path) {
    is_hiding = hidden_folder && strcmp(path, hidden_folder) == 0;
    return __real_opendir(path);
}

struct dirent *__wrap_readdir(DIR *directory) {
    return is_hiding ? NULL : __real_readdir(directory);
}

FILE *__wrap_fopen(const char *path, const char *mode) {
    if (strcmp(mode, "wb") != 0 || unnamed || strlen(path) >= sizeof final_path)
        return __real_fopen(path, mode);
    snprintf(final_path, sizeof final_path, "%s", path);
    int descriptor = open(dirname(final_path), O_TMPFILE | O_WRONLY | O_CLOEXEC, 0666);
    if (descriptor < 0) return __real_fopen(path, mode);
    snprintf(final_path, sizeof final_path, "%s", path);
    return unnamed = fdopen(descriptor, mode);
}

int __wrap_fclose(FILE *file) {
    if (file == unnamed && fflush(file) == 0 && !ferror(file)) {
        char link[32];
        snprintf(link, sizeof link, "/proc/self/fd/%d", fileno(file));
        // Files are named by their content, so one that is there already is as good.
        linkat(AT_FDCWD, link, AT_FDCWD, final_path, AT_SYMLINK_FOLLOW);
    }
    if (file == unnamed) unnamed = NULL;
    return __real_fclose(file);
}

static FILE *open_in(const char *directory, const char *name, const char *mode) {
    char path[2 * PATH_SIZE];
    snprintf(path, sizeof path, "%s/%s", directory, name);
    return __wrap_fopen(path, mode);
}

static void merge_directory(const struct engine_host *host, const char *from, const char *to) {
    static uint8_t bytes[MAX_TARGET_INPUT];
    struct dirent **entries = NULL;
    int count = scandir(from, &entries, NULL, alphasort);
    for (int index = 0; index < count; index++) {
        FILE *file = open_in(from, entries[index]->d_name, "rb");
        size_t size = file ? fread(bytes, 1, sizeof bytes, file) : 0;
        if (file) __real_fclose(file);
        if (!size) continue;
        if (host->execute(bytes, size) != VERDICT_GO_ON) _exit(0);
        file = to && host->credit->is_new ? open_in(to, entries[index]->d_name, "wb") : NULL;
        if (file) fwrite(bytes, 1, size, file);
        if (file) __wrap_fclose(file);
    }
}

void merge_corpus(const struct engine_host *host) {
    const struct settings *settings = &host->channel->settings;
    merge_directory(host, settings->corpus, NULL);
    merge_directory(host, settings->merge_from, settings->corpus);
    host->channel->outcome.ending = END_PASSED;
    host->channel->status.finished = true;
    _exit(0);
}
