// The table of frameworks, and which of them a program uses.
#include "frameworks/framework.h"

#include <fcntl.h>
#include <gelf.h>
#include <stdlib.h>
#include <unistd.h>

#define FRAMEWORKS(X)                                                                                        \
    X(googletest)                                                                                            \
    X(catch2_v2) X(catch2_v3) X(doctest) X(check_rebuilt) X(check_prebuilt) X(cmocka) X(acutest) X(tinytest)

#define DECLARE(name) extern const struct framework name##_framework;
FRAMEWORKS(DECLARE)
#define ADDRESS(name) &name##_framework,
static const struct framework *const frameworks[] = {FRAMEWORKS(ADDRESS)};

#define FOR_EACH_FRAMEWORK(each, bits)                                                                       \
    for (const struct framework *const *(each) = frameworks; (each) < frameworks + COUNT_OF(frameworks);     \
         (each)++)                                                                                           \
        if ((bits) >> ((each)-frameworks) & 1)

static unsigned marked_in(const Elf_Data *data) {
    unsigned bits = 0;
    for (size_t i = 0; data && data->d_buf && i < COUNT_OF(frameworks); i++)
        for (size_t j = 0; j < COUNT_OF(frameworks[i]->markers) && frameworks[i]->markers[j]; j++)
            if (memmem(data->d_buf, data->d_size, frameworks[i]->markers[j],
                       strlen(frameworks[i]->markers[j])))
                bits |= 1U << i;
    return bits;
}

static unsigned frameworks_in(const char *path) {
    int descriptor = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    if (descriptor < 0) return 0;
    elf_version(EV_CURRENT);
    Elf *elf = elf_begin(descriptor, ELF_C_READ_MMAP, NULL);
    size_t names = 0;
    unsigned bits = 0;
    for (Elf_Scn *section = NULL;
         elf && elf_getshdrstrndx(elf, &names) == 0 && (section = elf_nextscn(elf, section));) {
        GElf_Shdr header;
        const char *name = gelf_getshdr(section, &header) ? elf_strptr(elf, names, header.sh_name) : NULL;
        if (name && is_among(name, strlen(name), " .rodata .dynstr "))
            bits |= marked_in(elf_getdata(section, NULL));
    }
    elf_end(elf);
    close(descriptor);
    return bits;
}

const struct framework *framework_of(const char *path) {
    unsigned bits = frameworks_in(path);
    return bits ? frameworks[__builtin_ctz(bits)] : NULL;
}

static unsigned frameworks_of_image(struct pool *pool, const struct status *status) {
    return status->module_count ? frameworks_in(pool_format(pool, "%.*s", PATH_SIZE, status->modules[0].path))
                                : 0;
}

struct output output_of_run(struct pool *pool, const struct channel *channel) {
    size_t total = channel->causes.line_count, count = total < MAX_LINES ? total : MAX_LINES;
    struct output output = {pool, pool_allocate(pool, count + 1, sizeof *output.lines),
                            pool_allocate(pool, count + 1, sizeof *output.keys), count,
                            frameworks_of_image(pool, &channel->status)};
    for (size_t i = 0; i < channel->image_count && i < MAX_IMAGES; i++)
        output.frameworks |= frameworks_of_image(pool, &channel->images[i].status);
    for (size_t i = 0; i < count; i++) {
        const struct printed_line *line = &channel->causes.lines[(total - count + i) % MAX_LINES];
        output.lines[i] = without_colours(pool, line->text, line->size < LINE_SIZE ? line->size : LINE_SIZE);
        output.keys[i] = line->key;
    }
    return output;
}

bool read_failed_check(const struct output *output, size_t index, struct failed_check *check) {
    FOR_EACH_FRAMEWORK(framework, output->frameworks) {
        *check = (struct failed_check){.message = "", .framework = *framework};
        if ((*framework)->read_failure && (*framework)->read_failure(output, index, check)) return true;
    }
    return false;
}

const char *last_started_test(const struct output *output, size_t index) {
    for (size_t line = index < output->count ? index + 1 : output->count; line-- > 0;) {
        FOR_EACH_FRAMEWORK(framework, output->frameworks) {
            const char *name = (*framework)->read_start ? (*framework)->read_start(output, line) : NULL;
            if (name) return name;
        }
    }
    return NULL;
}

const char *test_at_frame(const struct output *output, struct sources *sources, const struct frame *frame) {
    FOR_EACH_FRAMEWORK(framework, output->frameworks) {
        const char *name = (*framework)->test_at ? (*framework)->test_at(sources, frame) : NULL;
        if (name) return name;
    }
    return NULL;
}
