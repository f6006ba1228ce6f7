// mmap and its kin, and the record of what they have mapped.
#include "models/processes/memory_maps.h"

#include "base/modules.h"
#include "carrier/carrier.h"
#include "carrier/memory_contract.h"
#include "models/processes/children.h"
#include "world/world.h"

#include <fcntl.h>
#include <sys/mman.h>
#include <sys/shm.h>
#include <sys/stat.h>

struct mapping {
    struct mapping *next;
    struct range range;
    int protection;
    bool is_shared, is_file;
    bool has_content;           // it is a file's, or has been writable
    bool may_be_foreign;        // it has a name, and the run has initialised no object in it
    bool is_borrowed;           // not from mmap
    bool is_kept, was_writable; // it is part of the snapshot, and could be written then
    uint32_t children_before;
};

RUN_STATE static struct range unusual;
const struct range *const unusual_memory = &unusual;
static struct range unwinders[2];
RUN_STATE static struct mapping *mappings;
RUN_STATE static struct mapping *repairs; // memory of the snapshot, as it was before the run changed it
RUN_STATE static uint64_t progress;
RUN_STATE static size_t zone_used;
static size_t digested_bytes;

static void count_as_unusual(struct range range) {
    if (!unusual.end) unusual = range;
    if (!range.end) return;
    unusual = (struct range){LESSER(unusual.begin, range.begin), GREATER(unusual.end, range.end)};
}

void find_unwinders(void) {
    static const char *const names[] = {"/libgcc_s.so", "/libunwind.so"};
    for (const struct module *module = own_status->modules;
         module < own_status->modules + own_status->module_count; module++)
        for (size_t index = 0; index < COUNT_OF(names); index++)
            if (LIBC(strstr)(module->path, names[index]))
                unwinders[index] = (struct range){module->begin, module->end};
    count_as_unusual(unwinders[0]);
    count_as_unusual(unwinders[1]);
}

static void undo_mappings(void) {
    for (const struct mapping *mapping = mappings; mapping; mapping = mapping->next)
        if (!mapping->is_borrowed && !mapping->is_kept)
            REAL(munmap)((void *)mapping->range.begin, range_size(mapping->range));
    // The oldest repair comes last, and so has the last word.
    for (const struct mapping *old = repairs; old; old = old->next) {
        if (!old->has_content)
            system_call(SYS_madvise, old->range.begin, range_size(old->range), MADV_DONTNEED);
        system_call(SYS_mprotect, old->range.begin, range_size(old->range), old->protection);
    }
}

static bool is_writable(const struct mapping *mapping) { return mapping->protection & PROT_WRITE; }

void mappings_take_snapshot(range_visitor *keep) {
    repairs = NULL;
    for (struct mapping *mapping = mappings; mapping; mapping = mapping->next) {
        mapping->is_kept = true;
        mapping->was_writable = is_writable(mapping);
        if (is_writable(mapping) && !mapping->is_shared) keep(mapping->range);
    }
}

// Whether another process may have it too.
static bool has_company(const struct mapping *mapping) {
    return mapping->is_shared && (mapping->children_before < children_started() || mapping->may_be_foreign);
}

size_t mappings_size(void) { return digested_bytes; }

uint64_t mappings_digest(void) {
    enum { WORTH_READING = 64 << 20 };
    uint64_t digest = digested_bytes = 0;
    for (const struct mapping *mapping = mappings; mapping; mapping = mapping->next) {
        size_t size = range_size(mapping->range);
        if (!is_writable(mapping) && !has_company(mapping)) continue;
        // Reading past the end of a file would fault. What is not read has to count as changed.
        if (mapping->is_file || has_company(mapping) || size > WORTH_READING) {
            progress++;
        } else {
            digest = digest_memory(digest, mapping->range);
            digested_bytes += size;
        }
    }
    return mix(digest, progress);
}

void note_unseen_progress(void) { progress++; }

static void add_to(struct mapping **list, struct mapping mapping) {
    UNDO_AFTER_RUN(undo_mappings);
    mapping.next = *list;
    *list = memcpy(model_allocate(sizeof mapping), &mapping, sizeof mapping);
}

static void add_mapping(struct mapping mapping) {
    if (mapping.is_shared) count_as_unusual(mapping.range);
    add_to(&mappings, mapping);
}

static struct range pages_of(const void *address, size_t size) {
    return (struct range){(uintptr_t)address, round_up((uintptr_t)address + size, PAGE_BYTES)};
}

static struct mapping *mapping_at(uintptr_t address) {
    struct mapping *mapping = mappings;
    while (mapping && !range_holds(mapping->range, address)) mapping = mapping->next;
    return mapping;
}

static void split_at(uintptr_t address) {
    struct mapping *mapping = mapping_at(address);
    if (!mapping || mapping->range.begin == address) return;
    struct mapping upper = *mapping;
    mapping->range.end = upper.range.begin = address;
    add_mapping(upper);
}

// Afterwards each mapping lies wholly inside the range or wholly outside. Returns whether they cover it.
static bool claim(struct range range) {
    split_at(range.begin);
    split_at(range.end);
    uintptr_t reached = range.begin;
    while (reached < range.end && mapping_at(reached)) reached = mapping_at(reached)->range.end;
    return reached >= range.end;
}

#define FOR_EACH_MAPPING_IN(mapping, within)                                                                 \
    for (struct mapping * (mapping) = mappings; (mapping); (mapping) = (mapping)->next)                      \
        if (range_holds(within, (mapping)->range.begin))

static void refuse_to_undo(void) {
    if (self) require_fork("the program remaps or protects memory in a way that cannot be undone");
}

// A reset can put back what a mapping of the snapshot holds if it could be written then, or held nothing.
static void before_changing(struct range range, bool loses_content, bool may_be_written) {
    if (!claim(range)) refuse_to_undo();
    if (!self || needs_no_undoing()) return;
    FOR_EACH_MAPPING_IN (mapping, range) {
        if (!mapping->is_kept) continue;
        bool is_restored = !mapping->has_content || (mapping->was_writable && !mapping->is_shared);
        if (((loses_content || may_be_written) && !is_restored) || (loses_content && mapping->is_file))
            refuse_to_undo();
        if (loses_content) expect_pages_to_go(mapping->range);
        add_to(&repairs, *mapping);
    }
}

static void remove_mappings(struct range range) {
    if (self) note_free(range.begin, range_size(range));
    for (struct mapping **link = &mappings; *link;)
        if (range_holds(range, (*link)->range.begin))
            *link = (*link)->next;
        else
            link = &(*link)->next;
}

bool has_shared_memory(void) {
    const struct mapping *mapping = mappings;
    while (mapping && !(mapping->is_shared && is_writable(mapping))) mapping = mapping->next;
    return mapping;
}

static bool has_present_page(struct range range) {
    uint64_t entries[256], found = 0;
    long file = system_call(SYS_open, "/proc/self/pagemap", O_RDONLY);
    for (size_t page = range.begin / PAGE_BYTES; page < range.end / PAGE_BYTES && !found;
         page += COUNT_OF(entries)) {
        size_t count = LESSER(COUNT_OF(entries), range.end / PAGE_BYTES - page);
        found = system_call(SYS_pread64, file, entries, count * sizeof *entries, page * sizeof *entries) < 0;
        for (size_t index = 0; index < count && !found; index++) found = entries[index] >> 63;
    }
    system_call(SYS_close, file);
    return found;
}

// Shared pages keep what they hold when they are taken out of the process, and any use brings them back.
bool has_used_shared_memory(void) {
    bool has_used = false;
    for (const struct mapping *mapping = mappings; mapping; mapping = mapping->next) {
        if (!has_company(mapping) || !(is_writable(mapping) || mapping->may_be_foreign)) continue;
        struct range pages = pages_of((void *)mapping->range.begin, range_size(mapping->range));
        has_used |= has_present_page(pages);
        system_call(SYS_madvise, pages.begin, range_size(pages), MADV_DONTNEED);
    }
    return has_used;
}

// A file that has a name, and that is mapped to be written or is itself only memory.
static bool is_open_to_others(int descriptor, bool writes) {
    struct stat file, folder;
    return system_call(SYS_fstat, descriptor, &file) == 0 && file.st_nlink && S_ISREG(file.st_mode) &&
           (writes || (system_call(SYS_stat, "/dev/shm", &folder) == 0 && folder.st_dev == file.st_dev));
}

static bool is_page(const void *address) { return (uintptr_t)address % PAGE_BYTES == 0; }

// What the constructors of libraries map is the program's too.
static bool is_of_program(void) { return self || !channel; }

// Where the kernel is asked to put a mapping, so that it has the same address in every process.
static void *next_place(size_t size) {
    struct range zone = zone_range(ZONE_MAPPINGS);
    size = round_up(size, PAGE_BYTES);
    if (size > range_size(zone) - zone_used || (channel && runs_by_itself())) return NULL;
    zone_used += size;
    return (void *)(zone.begin + zone_used - size);
}

static bool lies_in_snapshot(struct range range) {
    FOR_EACH_MAPPING_IN (mapping, range) {
        if (mapping->is_kept) return true;
    }
    return false;
}

static void note_mapping(void *address, size_t size, int protection, int flags) {
    struct range range = pages_of(address, size);
    bool is_shared = flags & MAP_SHARED, is_file = !(flags & MAP_ANONYMOUS), writes = protection & PROT_WRITE;
    claim(range);
    // Its place has to stay mapped for the next run.
    bool is_kept = lies_in_snapshot(range);
    if (is_kept && (is_shared || is_file)) refuse_to_undo();
    remove_mappings(range);
    add_mapping((struct mapping){.range = range,
                                 .protection = protection,
                                 .is_shared = is_shared,
                                 .is_file = is_file,
                                 .has_content = is_file || writes,
                                 .may_be_foreign = is_shared && is_file && writes,
                                 .is_kept = is_kept,
                                 .was_writable = is_kept,
                                 .children_before = children_started()});
}

long map_for_c_library(const long given[6]) {
    long arguments[6];
    memcpy(arguments, given, sizeof arguments);
    if (!arguments[0]) arguments[0] = (long)next_place((size_t)arguments[1]);
    long address = system_call_with(SYS_mmap, arguments);
    if (address >= 0)
        note_mapping((void *)address, (size_t)arguments[1], (int)arguments[2], (int)arguments[3]);
    return address;
}

INTERCEPT(void *, mmap, void *address, size_t size, int protection, int flags, int descriptor, off_t offset) {
    if (!is_of_program() || (!self && flags & MAP_SHARED))
        return REAL(mmap)(address, size, protection, flags, descriptor, offset);
    bool is_shared = flags & MAP_SHARED, is_file = !(flags & MAP_ANONYMOUS), writes = protection & PROT_WRITE;
    if (is_shared && (writes || !is_file)) end_set_up();
    if (flags & MAP_FIXED && is_page(address)) before_changing(pages_of(address, size), true, true);
    bool may_be_placed = !(flags & (MAP_FIXED | MAP_FIXED_NOREPLACE | MAP_32BIT));
    void *wish = address;
    address = REAL(mmap)(wish || !may_be_placed ? wish : next_place(size), size, protection, flags,
                         descriptor, offset);
    if (wish && may_be_placed && address != wish && address != MAP_FAILED && !REAL(munmap)(address, size))
        address = REAL(mmap)(next_place(size), size, protection, flags, descriptor, offset);
    if (address == MAP_FAILED) return address;
    // What a prebuilt library maps for itself, as libomp does, is part of that library's blind spot.
    if (self && is_shared && is_file && !self->libraries && is_open_to_others(descriptor, writes))
        note_blind_spot(BLIND_SHARED_MEMORY, "");
    note_mapping(address, size, protection, flags);
    return address;
}
INTERCEPT_AS(mmap, mmap64);

INTERCEPT(int, munmap, void *address, size_t size) {
    if (!is_of_program() || !is_page(address) || !size) return REAL(munmap)(address, size);
    struct range range = pages_of(address, size);
    if (self) step_before_call(OP_FILE, address, HERE);
    before_changing(range, false, false);
    bool is_only_hidden = self && !needs_no_undoing() && lies_in_snapshot(range);
    FOR_EACH_MAPPING_IN (mapping, range) {
        if (is_only_hidden && mapping->is_kept)
            system_call(SYS_mprotect, mapping->range.begin, range_size(mapping->range), PROT_NONE);
        else if (is_only_hidden)
            REAL(munmap)((void *)mapping->range.begin, range_size(mapping->range));
    }
    remove_mappings(range);
    return is_only_hidden ? 0 : REAL(munmap)(address, size);
}

// Guard pages are often cut from a block of the heap, or from a global.
static bool is_ordinary_data(struct range range) {
    for (size_t index = 0; index < program_image->region_count; index++)
        if (range_size(range_within(range, program_image->regions[index])) == range_size(range)) return true;
    return range_size(range_within(range, zone_range(ZONE_HEAP))) == range_size(range);
}

INTERCEPT(int, mprotect, void *address, size_t size, int protection) {
    if (!is_of_program() || !is_page(address)) return REAL(mprotect)(address, size, protection);
    struct range range = pages_of(address, size);
    if (self) step_before_call(OP_FILE, NULL, HERE);
    if (self && is_ordinary_data(range)) {
        end_set_up();
        add_to(&repairs,
               (struct mapping){.range = range, .protection = PROT_READ | PROT_WRITE, .has_content = true});
    } else {
        before_changing(range, false, protection & PROT_WRITE);
    }
    if (REAL(mprotect)(address, size, protection)) return -1;
    FOR_EACH_MAPPING_IN (mapping, range) {
        mapping->protection = protection;
        // One that held nothing at the snapshot is emptied by the first repair.
        mapping->has_content |= is_writable(mapping) && !mapping->is_kept;
    }
    return 0;
}

INTERCEPT(int, madvise, void *address, size_t size, int advice) {
    if (!self) return fail_with((int)-system_call(SYS_madvise, address, size, advice));
    // Small pages are what tells a reset of each write.
    if (advice == MADV_HUGEPAGE && !runs_by_itself()) return 0;
    // Linux may take the pages at any time after this, and so at once.
    if (advice == MADV_FREE && !runs_by_itself()) advice = MADV_DONTNEED;
    if (advice == MADV_DONTNEED && !needs_no_undoing()) expect_pages_to_go(pages_of(address, size));
    // The twin, which keeps the snapshot, is a fork.
    if (advice == MADV_DONTFORK || advice == MADV_WIPEONFORK) end_set_up();
    return fail_with((int)-system_call(SYS_madvise, address, size, advice));
}

INTERCEPT(void *, mremap, void *address, size_t size, size_t new_size, int flags, void *target) {
    if (!is_of_program() || !is_page(address)) return LIBC(mremap)(address, size, new_size, flags, target);
    if (!claim(pages_of(address, size)) || lies_in_snapshot(pages_of(address, size))) refuse_to_undo();
    if (flags & MREMAP_FIXED && is_page(target) &&
        (!claim(pages_of(target, new_size)) || lies_in_snapshot(pages_of(target, new_size))))
        refuse_to_undo();
    target = LIBC(mremap)(address, size, new_size, flags, target);
    if (target == MAP_FAILED || !mapping_at((uintptr_t)address)) return target;
    struct mapping moved = *mapping_at((uintptr_t)address);
    moved.range = pages_of(target, new_size);
    if (!(flags & MREMAP_DONTUNMAP)) remove_mappings(pages_of(address, size));
    remove_mappings(moved.range);
    add_mapping(moved);
    return target;
}

void add_shared_memory(const void *address, size_t size, bool has_name) {
    add_mapping((struct mapping){.range = range_at(address, size),
                                 .is_shared = true,
                                 .is_file = has_name,
                                 .may_be_foreign = has_name,
                                 .is_borrowed = true,
                                 .children_before = children_started()});
}

INTERCEPT(void *, shmat, int id, const void *wanted, int flags) {
    PASS_THROUGH(shmat, id, wanted, flags);
    end_set_up_and_require_fork("the program calls shmat");
    struct shmid_ds segment = {0};
    void *address = LIBC(shmat)(id, wanted, flags);
    if (address != MAP_FAILED && system_call(SYS_shmctl, id, IPC_STAT, &segment) == 0)
        add_shared_memory(address, segment.shm_segsz, true);
    if (address != MAP_FAILED) note_blind_spot(BLIND_SHARED_MEMORY, "");
    return address;
}

void note_initialised_in_shared_memory(const void *object) {
    struct mapping *mapping = mapping_at((uintptr_t)object);
    if (mapping && !runs_by_itself()) mapping->may_be_foreign = false;
}

bool is_used_by_others(const void *object) {
    static const char reason[] = "an object is process-shared with another process";
    if (range_holds(unwinders[0], (uintptr_t)object) || range_holds(unwinders[1], (uintptr_t)object))
        return true;
    const struct mapping *mapping = mapping_at((uintptr_t)object);
    if (!mapping || !has_company(mapping)) return false;
    if (!runs_by_itself())
        end_run_at(END_UNSUPPORTED, object, NO_THREAD, "%s, which is not modelled", reason);
    warn_parent(reason);
    // A real wait would stop all the other threads too.
    return run->live_count == 1;
}
