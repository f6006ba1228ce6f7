// mmap and its kin, and the record of what they have mapped.
#include "models/processes/memory_maps.h"

#include "carrier/carrier.h"
#include "models/processes/children.h"

#include <sys/mman.h>
#include <sys/shm.h>
#include <sys/stat.h>

struct mapping {
    struct mapping *next;
    struct range range;
    bool is_shared, is_file, is_writable;
    bool may_be_foreign; // it has a name, and the run has initialised no object in it
    uint32_t children_before;
    bool is_borrowed; // not from mmap
};

static struct range unusual;
const struct range *const unusual_memory = &unusual;
static struct range unwinders[2];
static struct mapping *mappings;
static uint64_t progress;

static void count_as_unusual(struct range range) {
    if (!unusual.end) unusual = range;
    if (!range.end) return;
    unusual = (struct range){LESSER(unusual.begin, range.begin), GREATER(unusual.end, range.end)};
}

static void keep_only_unwinders(void) {
    unusual = unwinders[0];
    count_as_unusual(unwinders[1]);
}

void find_unwinders(void) {
    static const char *const names[] = {"/libgcc_s.so", "/libunwind.so"};
    for (const struct module *module = channel->status.modules;
         module < channel->status.modules + channel->status.module_count; module++)
        for (size_t index = 0; index < COUNT_OF(names); index++)
            if (LIBC(strstr)(module->path, names[index]))
                unwinders[index] = (struct range){module->begin, module->end};
    keep_only_unwinders();
}

static void unmap_leftovers(void) {
    for (; mappings; mappings = mappings->next)
        if (!mappings->is_borrowed)
            REAL(munmap)((void *)mappings->range.begin, mappings->range.end - mappings->range.begin);
    keep_only_unwinders();
    progress = 0;
}

static bool has_company(const struct mapping *mapping) {
    return mapping->is_shared && (mapping->children_before < children_started() || mapping->may_be_foreign);
}

static uint64_t digest_models(size_t *bytes) {
    enum { WORTH_READING = 64 << 20 };
    uint64_t digest = 0;
    for (const struct mapping *mapping = mappings; mapping; mapping = mapping->next) {
        size_t size = mapping->range.end - mapping->range.begin;
        if (!mapping->is_writable && !has_company(mapping)) continue;
        // Reading past the end of a file would fault. What is not read has to count as changed.
        if (mapping->is_file || has_company(mapping) || size > WORTH_READING) {
            progress++;
        } else {
            digest = digest_memory(digest, mapping->range);
            *bytes += size;
        }
    }
    return mix(digest, progress);
}

static void begin_tracking(void) {
    UNDO_AFTER_RUN(unmap_leftovers);
    carrier_digest_also(digest_models);
}

void note_unseen_progress(void) {
    begin_tracking();
    progress++;
}

static void add_mapping(struct mapping mapping) {
    begin_tracking();
    if (mapping.is_shared) count_as_unusual(mapping.range);
    mapping.next = mappings;
    mappings = memcpy(scratch_allocate(sizeof mapping), &mapping, sizeof mapping);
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

// Afterwards each mapping lies wholly inside the range or wholly outside.
static void claim(struct range range) {
    split_at(range.begin);
    split_at(range.end);
    uintptr_t reached = range.begin;
    while (reached < range.end && mapping_at(reached)) reached = mapping_at(reached)->range.end;
    if (reached < range.end)
        require_carrier(CARRIER_FORKED_FIBERS,
                        "the program remaps or protects memory that it did not map itself");
}

static void remove_mappings(struct range range) {
    note_free(range.begin, range.end - range.begin);
    for (struct mapping **link = &mappings; *link;)
        if (range_holds(range, (*link)->range.begin))
            *link = (*link)->next;
        else
            link = &(*link)->next;
}

bool has_shared_memory(void) {
    const struct mapping *mapping = mappings;
    while (mapping && !(mapping->is_shared && mapping->is_writable)) mapping = mapping->next;
    return mapping;
}

// A file that has a name, and that is mapped to be written or is itself only memory.
static bool is_open_to_others(int descriptor, bool is_writable) {
    struct stat file, folder;
    return system_call(SYS_fstat, descriptor, &file) == 0 && file.st_nlink && S_ISREG(file.st_mode) &&
           (is_writable || (system_call(SYS_stat, "/dev/shm", &folder) == 0 && folder.st_dev == file.st_dev));
}

static bool is_page(const void *address) { return (uintptr_t)address % PAGE_BYTES == 0; }

INTERCEPT(void *, mmap, void *address, size_t size, int protection, int flags, int descriptor, off_t offset) {
    PASS_THROUGH(mmap, address, size, protection, flags, descriptor, offset);
    if (flags & MAP_FIXED && is_page(address)) claim(pages_of(address, size));
    address = REAL(mmap)(address, size, protection, flags, descriptor, offset);
    if (address == MAP_FAILED) return address;
    bool is_shared = flags & MAP_SHARED, is_file = !(flags & MAP_ANONYMOUS),
         is_writable = protection & PROT_WRITE;
    // What a prebuilt library maps for itself, as libomp does, is part of that library's blind spot.
    if (is_shared && is_file && !self->libraries && is_open_to_others(descriptor, is_writable))
        note_blind_spot(BLIND_SHARED_MEMORY, "");
    remove_mappings(pages_of(address, size));
    add_mapping((struct mapping){NULL, pages_of(address, size), is_shared, is_file, is_writable,
                                 is_shared && is_file && is_writable, children_started(), false});
    return address;
}
INTERCEPT_AS(mmap, mmap64);

INTERCEPT(int, munmap, void *address, size_t size) {
    if (self && is_page(address)) {
        step_before_call(OP_FILE, address, HERE);
        claim(pages_of(address, size));
        remove_mappings(pages_of(address, size));
    }
    return REAL(munmap)(address, size);
}

INTERCEPT(int, mprotect, void *address, size_t size, int protection) {
    if (!self || !is_page(address)) return REAL(mprotect)(address, size, protection);
    step_before_call(OP_FILE, NULL, HERE);
    claim(pages_of(address, size));
    int result = REAL(mprotect)(address, size, protection);
    for (struct mapping *mapping = mappings; mapping && !result; mapping = mapping->next)
        if (range_holds(pages_of(address, size), mapping->range.begin))
            mapping->is_writable = protection & PROT_WRITE;
    return result;
}

INTERCEPT(void *, mremap, void *address, size_t size, size_t new_size, int flags, void *target) {
    if (!self || !is_page(address)) return LIBC(mremap)(address, size, new_size, flags, target);
    claim(pages_of(address, size));
    if (flags & MREMAP_FIXED && is_page(target)) claim(pages_of(target, new_size));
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
    struct range range = {(uintptr_t)address, (uintptr_t)address + size};
    add_mapping((struct mapping){NULL, range, true, has_name, false, has_name, children_started(), true});
}

INTERCEPT(void *, shmat, int id, const void *wanted, int flags) {
    PASS_THROUGH(shmat, id, wanted, flags);
    require_carrier(CARRIER_FORKED_FIBERS, "the program calls shmat");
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
