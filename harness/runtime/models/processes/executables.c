// Looks at the file of a program that is about to be started, and makes its environment.
#include "models/processes/executables.h"

#include "base/scratch.h"
#include "base/system.h"
#include "base/turns.h"

#include <elf.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/stat.h>

static bool begins_with(const char *text, const char *start) {
    return strncmp(text, start, strlen(start)) == 0;
}

static bool is_tool_of_system(const char *path) {
    static const char *const folders[] = {"/bin/",      "/sbin/",   "/usr/bin/",
                                          "/usr/sbin/", "/usr/lib", "/usr/local/bin/"};
    for (size_t index = 0; index < COUNT_OF(folders); index++)
        if (begins_with(path, folders[index])) return !is_launcher(path);
    return false;
}

static bool read_at(long file, void *into, size_t size, uint64_t offset) {
    return system_call(SYS_pread64, file, into, size, offset) == (long)size;
}

static bool is_dynamic(long file, const Elf64_Ehdr *header) {
    Elf64_Phdr segment;
    for (size_t index = 0; index < header->e_phnum; index++)
        if (read_at(file, &segment, sizeof segment, header->e_phoff + index * sizeof segment) &&
            segment.p_type == PT_INTERP)
            return true;
    return false;
}

static enum executable_kind inspect_sections(long file, const Elf64_Ehdr *header) {
    Elf64_Shdr names = {0}, section;
    read_at(file, &names, sizeof names, header->e_shoff + header->e_shstrndx * sizeof names);
    for (size_t index = 0; index < header->e_shnum; index++) {
        char name[sizeof PROGRAM_SECTION], marks[64] = "";
        if (!read_at(file, &section, sizeof section, header->e_shoff + index * sizeof section) ||
            !read_at(file, name, sizeof name, names.sh_offset + section.sh_name) ||
            memcmp(name, PROGRAM_SECTION, sizeof name) != 0)
            continue;
        read_at(file, marks, LESSER(sizeof marks, (size_t)section.sh_size), section.sh_offset);
        bool joins = LIBC(memmem)(marks, sizeof marks, JOINS_RUNS_MARK, sizeof JOINS_RUNS_MARK);
        return joins ? EXECUTABLE_BUILT : EXECUTABLE_OUTSIDER;
    }
    return EXECUTABLE_PLAIN;
}

static bool can_be_executed(const char *path, struct stat *about) {
    return system_call(SYS_stat, path, about) == 0 && S_ISREG(about->st_mode) &&
           system_call(SYS_access, path, X_OK) == 0;
}

static enum executable_kind inspect(const char *path, bool follows_any, int depth) {
    enum { DEEPEST_SCRIPT = 4 };
    struct stat about;
    if (!can_be_executed(path, &about)) return EXECUTABLE_MISSING;
    union {
        Elf64_Ehdr header;
        char text[256];
    } start = {0};
    long file = system_call(SYS_open, path, O_RDONLY | O_CLOEXEC);
    system_call(SYS_read, file, &start, sizeof start - 1);
    bool is_fit = begins_with(start.text, ELFMAG) && start.header.e_machine == EM_X86_64 &&
                  start.header.e_ident[EI_CLASS] == ELFCLASS64 && !(about.st_mode & (S_ISUID | S_ISGID)) &&
                  is_dynamic(file, &start.header);
    enum executable_kind kind = is_fit ? inspect_sections(file, &start.header) : EXECUTABLE_OUTSIDER;
    system_call(SYS_close, file);
    if (kind != EXECUTABLE_BUILT && !follows_any && is_tool_of_system(path)) return EXECUTABLE_OUTSIDER;
    if (!begins_with(start.text, "#!") || depth == DEEPEST_SCRIPT) return kind;
    char *interpreter = start.text + 2 + LIBC(strspn)(start.text + 2, " \t");
    interpreter[LIBC(strcspn)(interpreter, " \t\n")] = '\0';
    return inspect(interpreter, follows_any, depth + 1);
}

enum executable_kind inspect_executable(const char *path, bool follows_any) {
    return inspect(path, follows_any, 0);
}

const char *find_executable(const char *name, char buffer[PATH_SIZE]) {
    const char *folders = LIBC(getenv)("PATH");
    if (LIBC(strchr)(name, '/')) return name;
    for (folders = folders ? folders : "/bin:/usr/bin";; folders++) {
        int length = (int)LIBC(strcspn)(folders, ":");
        format_into(buffer, PATH_SIZE, "%.*s%s%s", length, folders, length ? "/" : "./", name);
        if (can_be_executed(buffer, &(struct stat){0})) return buffer;
        if (!*(folders += length)) return name;
    }
}

static char *setting(const char *name, const char *value, const char *more) {
    size_t size = strlen(name) + strlen(value) + strlen(more) + sizeof "=:";
    char *text = model_allocate(size);
    format_into(text, size, "%s=%s%s%s", name, value, *more ? ":" : "", more);
    return text;
}

char *const *environment_for_member(char *const *environment, enum executable_kind kind, uint32_t number) {
    enum { ADDED = 3 };
    size_t count = 0, kept = 0;
    while (environment && environment[count]) count++;
    char **result = model_allocate((count + ADDED + 1) * sizeof *result);
    const char *preloaded = "";
    for (size_t index = 0; index < count; index++) {
        if (kind == EXECUTABLE_PLAIN && begins_with(environment[index], "LD_PRELOAD="))
            preloaded = environment[index] + strlen("LD_PRELOAD=");
        else
            result[kept++] = environment[index];
    }
    char ticket[16];
    format_into(ticket, sizeof ticket, "%u", ticket_for(number));
    result[kept++] = setting(MEMBER_VARIABLE, ticket, "");
    result[kept++] = setting(CHANNEL_VARIABLE, channel_path, "");
    if (kind == EXECUTABLE_PLAIN) result[kept] = setting("LD_PRELOAD", channel->preload, preloaded);
    return result;
}

void hide_preload_from_children(void) {
    char *list = LIBC(getenv)("LD_PRELOAD");
    char *found = list ? LIBC(strstr)(list, "libheddle-preload.so") : NULL;
    if (!found) return;
    char *begin = found, *end = found + LIBC(strcspn)(found, ": ");
    while (begin > list && begin[-1] != ':' && begin[-1] != ' ') begin--;
    end += *end != '\0';
    memmove(begin, end, strlen(end) + 1);
    if (!*list) LIBC(unsetenv)("LD_PRELOAD");
}
