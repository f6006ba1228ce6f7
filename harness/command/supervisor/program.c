// Inspects the program under test, and keeps track of its carrier.
#include "supervisor/program.h"

#include "protocol/launchers.h"
#include "supervisor/child_process.h"
#include "supervisor/wrappers.h"
#include "support/allocation.h"
#include "support/files.h"
#include "support/messages.h"
#include "support/plain_text.h"

#include <errno.h>
#include <fcntl.h>
#include <gelf.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static bool has_interpreter(Elf *elf) {
    GElf_Phdr segment;
    for (int i = 0; gelf_getphdr(elf, i, &segment); i++)
        if (segment.p_type == PT_INTERP) return true;
    return false;
}

// NULL for a program that heddle-cc did not build.
static const Elf_Data *own_section(Elf *elf) {
    size_t names = 0;
    if (elf_getshdrstrndx(elf, &names) != 0) return NULL;
    for (Elf_Scn *section = elf_nextscn(elf, NULL); section; section = elf_nextscn(elf, section)) {
        GElf_Shdr header;
        const char *name = gelf_getshdr(section, &header) ? elf_strptr(elf, names, header.sh_name) : NULL;
        if (!name || strcmp(name, PROGRAM_SECTION) != 0) continue;
        const Elf_Data *data = elf_getdata(section, NULL);
        if (data && data->d_buf) return data;
    }
    return NULL;
}

// A program that is linked with libFuzzer has that for its main, which the runtime must not call.
static void find_target_entries(Elf *elf, struct program *program) {
    static const char *const names[] = {"LLVMFuzzerTestOneInput", "LLVMFuzzerInitialize",
                                        "_ZN6fuzzer12FuzzerDriver"};
    uint64_t addresses[COUNT_OF(names)] = {0};
    for (Elf_Scn *section = NULL; (section = elf_nextscn(elf, section));) {
        GElf_Shdr header;
        GElf_Sym symbol;
        Elf_Data *data = gelf_getshdr(section, &header) && header.sh_type == SHT_SYMTAB
                             ? elf_getdata(section, NULL)
                             : NULL;
        for (int i = 0; data && gelf_getsym(data, i, &symbol); i++) {
            const char *name = elf_strptr(elf, header.sh_link, symbol.st_name);
            for (size_t j = 0; name && j < COUNT_OF(names); j++)
                if (starts_with(name, names[j]) && !strchr(name, '.')) addresses[j] = symbol.st_value;
        }
    }
    program->is_fuzz_target = addresses[0] && addresses[2];
    if (program->is_fuzz_target) memcpy(program->target_entries, addresses, sizeof program->target_entries);
}

static const char *find_refusal(Elf *elf, const struct stat *about, bool is_instrumented) {
    if (gelf_getclass(elf) != ELFCLASS64) return "is a 32-bit program, which heddle cannot control";
    if (!has_interpreter(elf))
        return "is statically linked, so heddle cannot intercept its calls; link it dynamically";
    bool changes_identity = (about->st_mode & S_ISUID && about->st_uid != getuid()) ||
                            (about->st_mode & S_ISGID && about->st_gid != getgid());
    if (changes_identity && !is_instrumented)
        return "is set-user-ID or set-group-ID, so heddle cannot enter it";
    return NULL;
}

static bool is_script(const char *path) {
    char start[2] = "";
    int descriptor = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    bool has_mark = read(descriptor, start, sizeof start) > 0 && memcmp(start, "#!", sizeof start) == 0;
    if (descriptor >= 0) close(descriptor);
    return has_mark;
}

bool is_script_or_launcher(const char *path) {
    return access(path, X_OK) == 0 && (is_script(path) || is_launcher(path));
}

void program_inspect(struct program *program, const char *name, const char *wanted_sanitizer) {
    struct stat about;
    if (stat(program->executable, &about) != 0) fail("cannot run %s: %s", name, strerror(errno));
    if (!S_ISREG(about.st_mode)) fail("cannot run %s: it is not a file", name);
    if (access(program->executable, X_OK) != 0) fail("cannot run %s: it is not executable", name);
    program->is_launcher = is_script_or_launcher(program->executable);
    if (is_script(program->executable)) return;
    int descriptor = open(program->executable, O_RDONLY | O_CLOEXEC);
    if (descriptor < 0) fail("cannot read %s: %s", name, strerror(errno));
    elf_version(EV_CURRENT);
    Elf *elf = elf_begin(descriptor, ELF_C_READ_MMAP, NULL);
    if (!elf || elf_kind(elf) != ELF_K_ELF)
        fail("%s is not a compiled program, nor a script that begins with #!", name);

    const Elf_Data *marks = own_section(elf);
    SCOPED_TEXT sanitizer = marks ? allocated(strndup(marks->d_buf, marks->d_size)) : NULL;
    if (marks)
        program->is_fuzz_target =
            memmem(marks->d_buf, marks->d_size, FUZZ_TARGET_MARK, sizeof FUZZ_TARGET_MARK);
    else
        find_target_entries(elf, program);
    program->is_launcher &= !marks;
    program->is_instrumented = sanitizer != NULL;
    program->is_sanitized = sanitizer && strcmp(sanitizer, "none") != 0;
    const char *refusal = find_refusal(elf, &about, program->is_instrumented);
    if (refusal) program->refusal = format_text("%s %s", name, refusal);
    if (wanted_sanitizer && !program->is_launcher &&
        strcmp(wanted_sanitizer, sanitizer ? sanitizer : "none") != 0)
        say("--sanitize has no effect on %s, whose sanitizer is %s; build it with HEDDLE_SANITIZE=%s "
            "heddle-cc",
            name, sanitizer ? sanitizer : "none", wanted_sanitizer);
    elf_end(elf);
    close(descriptor);
}

void program_open(struct program *program, char *const *words, const struct options *options) {
    *program =
        (struct program){.path = find_command(words[0]),
                         .input = NO_INPUT,
                         .carrier_is_fixed = options->carrier == CARRIER_FIBERS,
                         .restraints = options->uses_real_files ? SHARES_FILES | ASKS_FOR_REAL_FILES : 0,
                         .stall_seconds = options->stall_seconds};
    if (!program->path && access(words[0], F_OK) == 0) program->path = absolute_path(words[0]);
    if (!program->path) fail("cannot run %s: there is no such command", words[0]);
    // A replay names the program by its whole path, and must show it the same arguments as the search did.
    words_add(&program->arguments, program->path);
    words_add_all(&program->arguments, words + 1);
    words_add_all(&program->environment, options->environment.items);
    program->executable = program->path;
    program_inspect(program, words[0], options->sanitizer);

    if (options->directory && is_directory(options->directory)) {
        program->directory = absolute_path(options->directory);
    } else if (options->directory) {
        // A replay command may come from another machine.
        if (options->command->bit & FOR_SEARCHES)
            fail("--directory %s is not a directory", options->directory);
        say("there is no directory %s, so the program runs in this one", options->directory);
    }

    if (program->is_launcher && !program->refusal) see_through_launcher(program, options);
    if (program->refusal) return;
    if (options->carrier == CARRIER_THREADS)
        program_use_carrier(program, CARRIER_THREADS, "--carrier threads asks for them");
}

void program_set_data(struct program *program, const uint8_t *bytes, size_t size) {
    uint8_t *old = program->data;
    program->data_size = size < MAX_DATA ? size : MAX_DATA;
    program->data = allocate_zeroed(program->data_size + 1, 1);
    if (size) memcpy(program->data, bytes, program->data_size);
    free(old);
}

void place_data(struct channel *channel, const struct program *program) {
    if (!program->data) return;
    channel->target.data.size = (uint32_t)program->data_size;
    memcpy(channel->target.data.bytes, program->data, program->data_size);
}

void program_use_carrier(struct program *program, unsigned carrier, const char *reason) {
    if (carrier <= program->carrier || carrier > CARRIER_THREADS) return;
    program->carrier = carrier;
    program->carrier_reason = format_text("%.*s", MESSAGE_SIZE, reason);
    say("carrier: %s, because %s", carrier == CARRIER_THREADS ? "real threads" : "fibers with a fork per run",
        program->carrier_reason);
}

void program_configure(const struct program *program, struct channel *channel) {
    bool forks = channel->settings.mode == MODE_SERVE && program->forks_from_main &&
                 program->carrier == CARRIER_FIBERS;
    channel->settings.carrier = forks ? CARRIER_FORKED_FIBERS : (uint8_t)program->carrier;
    channel->settings.carrier_is_fixed = program->carrier_is_fixed;
    channel->restraints = program->restraints;
    channel->target.test = program->target_entries[0];
    channel->target.initialize = program->target_entries[1];
}

void program_heed(struct program *program, const struct channel *channel) {
    const struct status *status = &channel->status;
    program->restraints |= channel->restraints;
    if (channel->settings.mode == MODE_SERVE && status->carrier == CARRIER_FORKED_FIBERS)
        program->forks_from_main = true;
    else
        program_use_carrier(program, status->carrier, status->carrier_reason);
}

unsigned program_revision(const struct program *program) {
    return (unsigned)program->carrier + program->forks_from_main +
           (unsigned)__builtin_popcount(program->restraints);
}
