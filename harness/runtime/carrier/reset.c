// Puts the process back as it was before the first run. There is no list of the C library's state to keep
// up: its data is restored like the program's own.
//
// That data is far larger than most programs', and few runs change it. So it is split into chunks, and only
// those ever seen to change are copied each time. The rest are compared in the first runs, after any run that
// reached new code, and now and then.
#include "base/modules.h"
#include "base/system.h"
#include "carrier/carrier_internal.h"
#include "carrier/heap_contract.h"

#include <sys/mman.h>

enum { CHUNK_BYTES = 256, LARGE_BYTES = 256 << 10, MAX_PIECES = 1 << 22 };

struct piece {
    char *memory;
    const char *saved;
    size_t size;
};

struct pieces {
    struct piece *items;
    size_t count;
};

// Copied before every run; compared now and then; and mapped privately, so that dropping the pages that a run
// touched restores them.
static struct pieces changing, watched, mapped;
static char *store;
static unsigned long long module_loads;

static void add_piece(struct pieces *pieces, struct piece piece) {
    if (!pieces->items) pieces->items = reserve_memory(MAX_PIECES * sizeof piece, false);
    if (piece.size && pieces->count < MAX_PIECES) pieces->items[pieces->count++] = piece;
}

static void save(struct pieces *pieces, struct range range) {
    size_t size = range.end - range.begin;
    add_piece(pieces, (struct piece){(char *)range.begin, memcpy(store, (void *)range.begin, size), size});
    store += round_up(size, 64);
}

static bool is_zero_page(const char *page) { return !*page && memcmp(page, page + 1, PAGE_BYTES - 1) == 0; }

static bool map_from_copy(struct range pages) {
    size_t size = pages.end - pages.begin;
    long file = system_call(SYS_memfd_create, "heddle-globals", MFD_CLOEXEC);
    bool is_copied = file >= 0 && system_call(SYS_ftruncate, file, size) == 0;
    // One fault then brings in many of the zero pages that are about to be read.
    system_call(SYS_madvise, pages.begin, size, MADV_POPULATE_READ);
    for (size_t offset = 0; is_copied && offset < size; offset += PAGE_BYTES) {
        const char *page = (const char *)pages.begin + offset;
        is_copied =
            is_zero_page(page) || system_call(SYS_pwrite64, file, page, PAGE_BYTES, offset) == PAGE_BYTES;
    }
    is_copied = is_copied && system_call(SYS_mmap, pages.begin, size, PROT_READ | PROT_WRITE,
                                         MAP_PRIVATE | MAP_FIXED, file, 0) >= 0;
    system_call(SYS_close, file);
    if (is_copied) add_piece(&mapped, (struct piece){(char *)pages.begin, NULL, size});
    return is_copied;
}

static void keep(struct range range, bool is_library) {
    struct pieces *pieces = is_library ? &watched : &changing;
    struct range pages = {round_up(range.begin, PAGE_BYTES), round_down(range.end, PAGE_BYTES)};
    if (range.end - range.begin >= LARGE_BYTES && map_from_copy(pages)) {
        save(pieces, (struct range){range.begin, pages.begin});
        save(pieces, (struct range){pages.end, range.end});
    } else {
        save(pieces, range);
    }
}

static void keep_block(struct range range) {
    if (range.end - range.begin > CHUNK_BYTES)
        save(&watched, range);
    else
        save(&changing, range);
}

void reset_prepare(void) {
    store = reserve_memory((size_t)16 << 30, false);
    for (size_t index = 0; index < program_image->region_count; index++)
        keep(program_image->regions[index].range, program_image->regions[index].is_library);
    heap_visit_early_blocks(keep_block);
    descriptors_remember();
    module_loads = count_module_loads();
}

static void restore_changing(void) {
    for (const struct piece *piece = changing.items; piece < changing.items + changing.count; piece++)
        memcpy(piece->memory, piece->saved, piece->size);
}

static void restore_watched(struct piece piece) {
    if (memcmp(piece.memory, piece.saved, piece.size) == 0) return;
    for (size_t offset = 0; offset < piece.size; offset += CHUNK_BYTES) {
        struct piece chunk = {piece.memory + offset, piece.saved + offset,
                              LESSER((size_t)CHUNK_BYTES, piece.size - offset)};
        if (memcmp(chunk.memory, chunk.saved, chunk.size) == 0) continue;
        memcpy(chunk.memory, chunk.saved, chunk.size);
        add_piece(&changing, chunk);
    }
}

const char *reset_program(bool thoroughly) {
    // The loader's state is not restored, and points into the heap of the run that loaded the library.
    if (thoroughly && count_module_loads() != module_loads) return "the program loads a library as it runs";
    const char *obstacle = heap_reset();
    if (obstacle) return obstacle;
    restore_changing();
    for (size_t index = 0; index < mapped.count; index++)
        system_call(SYS_madvise, mapped.items[index].memory, mapped.items[index].size, MADV_DONTNEED);
    for (size_t index = 0; thoroughly && index < watched.count; index++)
        restore_watched(watched.items[index]);
    descriptors_reset(thoroughly);
    return NULL;
}
