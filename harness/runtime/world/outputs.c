// Passes the files that a run has only written on to the real ones, where scripts collect them.
#include "world/world_internal.h"

#include "scheduler/scheduler.h"

#define OUTPUT_MARK "user.heddle.output"

// By descriptor: 1 + its index in `world->written`, or 0.
LARGE_RUN_STATE static uint32_t open_files[KNOWN_DESCRIPTORS];
static bool has_unique_names;
static struct place place;

void world_expect_unique_names(bool expects) { has_unique_names = expects; }
bool are_names_unique(void) { return has_unique_names; }

static uint32_t *index_of(uint64_t key) {
    for (uint64_t probe = key >> 32;; probe++) {
        uint32_t *number = &world->written_index[probe % COUNT_OF(world->written_index)];
        if (!*number || world->written[*number - 1].key == key) return number;
    }
}

struct written *find_written(uint64_t key) {
    uint32_t number = world->written_count ? *index_of(key) : 0;
    return number ? &world->written[number - 1] : NULL;
}

struct written *note_written(const struct place *where, int descriptor, enum writing writing) {
    uint32_t *number = index_of(where->key);
    use_world();
    if (!*number && world->written_count == MAX_WRITTEN)
        end_run(END_LIMIT, "a run changed more than %d files", MAX_WRITTEN);
    if (!*number) {
        bool is_in_new_folder = !where->node || where->node->key != where->key;
        world->written[world->written_count] =
            (struct written){.name = keep_text(where->name),
                             .key = where->key,
                             .awaits_pass = has_unique_names || is_in_new_folder};
        *number = ++world->written_count;
    }
    struct written *written = &world->written[*number - 1];
    written->writing = GREATER(written->writing, writing);
    if ((unsigned)descriptor < KNOWN_DESCRIPTORS) open_files[descriptor] = *number;
    before_time_passes(stamp_open_files);
    return written;
}

void note_new_result(const struct place *where, int descriptor) {
    struct written *written = note_written(where, descriptor, WRITING_REPLACES);
    written->awaits_pass = written->is_marked = true;
}

void visit_open_files(void (*visit)(const struct written *written)) {
    for (int descriptor = 0; descriptor < LESSER(opened_limit(), (int)KNOWN_DESCRIPTORS); descriptor++)
        if (open_files[descriptor]) visit(&world->written[open_files[descriptor] - 1]);
}

void keep_private_below(const char *folder) {
    for (const struct written *written = world->written; written < world->written + world->written_count;
         written++)
        if (lies_below(written->name, folder) && find_place(&place, AT_FDCWD, written->name, false) == 0)
            keep_private(&place);
}

void forget_written(void) {
    while (world->written_count) *index_of(world->written[--world->written_count].key) = 0;
}

bool has_output_mark(const char *path) { return system_call(SYS_getxattr, path, OUTPUT_MARK, NULL, 0) >= 0; }

// Makes the real folders that the run has made above `name`. They are marked, so that a later command's run
// can make them again.
static long make_folders_for(const char *name) {
    static char path[PATH_SIZE];
    memcpy(path, name, strlen(name) + 1);
    for (char *slash = path; (slash = LIBC(strchr)(slash + 1, '/')); *slash = '/') {
        *slash = '\0';
        if (system_call(SYS_access, path, F_OK) == 0) continue;
        struct ledger_entry *entry = find_entry(key_of_name(path), true);
        if (!entry) return -ENOSPC;
        ledger->files++;
        entry->state = FILE_MADE;
        long result = system_call(SYS_mkdir, path, 0777);
        if (result) return result;
        system_call(SYS_setxattr, path, OUTPUT_MARK, "", 0, 0);
    }
    return 0;
}

// Notes how to take it back, before anything is done to the real file.
static long prepare_real_file(struct ledger_entry *entry, const struct written *written) {
    struct stat status = {0};
    if (entry->state == FILE_UNTOUCHED) {
        bool exists = system_call(SYS_stat, written->name, &status) == 0;
        entry->size = (uint64_t)status.st_size;
        entry->modified[0] = status.st_mtim.tv_sec;
        entry->modified[1] = status.st_mtim.tv_nsec;
        ledger->files++;
        entry->state = exists ? FILE_APPENDED : FILE_MADE;
        if (!exists && written->awaits_pass && make_folders_for(written->name)) return -ENOENT;
    }
    if (entry->state != FILE_APPENDED || written->writing == WRITING_APPENDS || !entry->size) return 0;
    uint64_t backup = sizeof *ledger + ledger->backup_bytes;
    long real = system_call(SYS_open, written->name, O_RDONLY | O_CLOEXEC);
    long result = real < 0 ? real : copy_bytes(real, 0, ledger_file, backup, entry->size);
    system_call(SYS_close, real);
    if (result) return result;
    ledger->backup_bytes += entry->size;
    entry->backup = backup;
    entry->state = FILE_REPLACED;
    return 0;
}

static long append(struct written *written, long from, long to, uint64_t size) {
    long end = system_call(SYS_lseek, to, 0, SEEK_END);
    long result = copy_bytes(from, written->passed_on, to, (uint64_t)end, size - written->passed_on);
    if (result) system_call(SYS_ftruncate, to, end);
    return result;
}

// Only the bytes that differ from the original's, so that what other runs wrote elsewhere in it stays.
static long patch(const struct ledger_entry *entry, long from, long to, uint64_t size) {
    static char now[PAGE_BYTES], before[PAGE_BYTES];
    long result =
        (uint64_t)system_call(SYS_lseek, to, 0, SEEK_END) < size ? system_call(SYS_ftruncate, to, size) : 0;
    for (uint64_t offset = 0; offset < size && result >= 0; offset += PAGE_BYTES) {
        long count = system_call(SYS_pread64, from, now, sizeof now, offset);
        memset(before, 0, sizeof before);
        if (offset < entry->size)
            system_call(SYS_pread64, ledger_file, before, LESSER(entry->size - offset, sizeof before),
                        entry->backup + offset);
        for (long begin = 0, end = 0; begin < count && result >= 0; begin = ++end) {
            while (end < count && now[end] != before[end]) end++;
            if (end > begin)
                result = system_call(SYS_pwrite64, to, now + begin, end - begin, offset + (uint64_t)begin);
        }
    }
    return LESSER(result, 0L);
}

static long write_real_file(struct ledger_entry *entry, struct written *written, long from,
                            const struct stat *status) {
    uint64_t size = (uint64_t)status->st_size;
    bool holds_original = entry->state == FILE_UNTOUCHED || entry->state == FILE_APPENDED;
    long result = prepare_real_file(entry, written);
    if (result) return result;
    // In place where that can lose nothing, since a script may have the file open.
    if (written->writing == WRITING_REPLACES && holds_original && entry->size)
        return replace_file(written->name, from, 0, size);
    long to =
        system_call(SYS_open, written->name, O_WRONLY | O_CREAT | O_CLOEXEC, status->st_mode & ALLPERMS);
    if (to < 0) return to;
    if (written->writing == WRITING_APPENDS) result = append(written, from, to, size);
    if (written->writing == WRITING_PATCHES) result = patch(entry, from, to, size);
    if (written->writing == WRITING_REPLACES) result = copy_bytes(from, 0, to, 0, size);
    if (written->writing == WRITING_REPLACES && !result) result = system_call(SYS_ftruncate, to, size);
    system_call(SYS_close, to);
    return result;
}

static void pass_on(struct written *written) {
    struct ledger_entry *entry = find_entry(written->key, true);
    if (!entry || entry->is_private || find_place(&place, AT_FDCWD, written->name, false) || !place.node)
        return;
    struct stat status = {0};
    long from = system_call(SYS_open, place.real, O_RDONLY | O_NONBLOCK | O_NOFOLLOW | O_CLOEXEC);
    if (from == -EACCES && !system_call(SYS_chmod, place.real, 0600))
        from = system_call(SYS_open, place.real, O_RDONLY | O_CLOEXEC);
    system_call(SYS_fstat, from, &status);
    uint64_t size = (uint64_t)status.st_size,
             known = written->writing == WRITING_APPENDS ? written->passed_on : 0;
    bool has_news = S_ISREG(status.st_mode) && size >= known &&
                    (size > known || entry->state == FILE_UNTOUCHED || written->writing != WRITING_APPENDS);
    if (has_news) {
        lock_ledger(true);
        long result = entry->is_private ? 0 : write_real_file(entry, written, from, &status);
        ledger->bytes += result ? 0 : size - known;
        if (result && !ledger->error)
            format_into(ledger->failed_path, sizeof ledger->failed_path, "%s", written->name);
        if (result && !ledger->error) ledger->error = (int32_t)-result;
        lock_ledger(false);
        written->passed_on = size;
        // Without its mark, it would be in the way of a replay.
        if (written->is_marked && system_call(SYS_setxattr, written->name, OUTPUT_MARK, "", 0, 0) < 0)
            keep_private(&place);
    }
    system_call(SYS_close, from);
}

void pass_on_outputs(void) {
    for (struct written *written = world->written; written < world->written + world->written_count; written++)
        if (!written->awaits_pass || channel->outcome.ending == END_PASSED) pass_on(written);
}

// A script may be waiting for a file from a run that never ends. One that held something has to wait, as the
// run may yet read it.
void world_after_close(int descriptor) {
    if (!world || (unsigned)descriptor >= KNOWN_DESCRIPTORS) return;
    close_folder_lock(descriptor);
    if (!open_files[descriptor]) return;
    struct written *written = &world->written[open_files[descriptor] - 1];
    struct stat status = {0};
    open_files[descriptor] = 0;
    stamp_written(written);
    if (written->awaits_pass || run->is_probing) return;
    const struct ledger_entry *entry = find_entry(written->key, false);
    // Once is enough for that, and the end of the run brings it up to date.
    if (entry && (entry->is_private || entry->state != FILE_UNTOUCHED)) return;
    if (stat_original(written->name, &status) < 0 || !status.st_size) pass_on(written);
}
