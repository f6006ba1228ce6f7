// Puts memory back as it was at the snapshot, by copying only the pages that some run has written.
//
// All the others are still shared with the twin. So a first write is a page fault, which the kernel counts,
// and /proc/self/pagemap then tells which page has become this process's own. Where the kernel does not do
// both, all memory is copied every time.
#include "base/system.h"
#include "carrier/carrier_internal.h"

#include <fcntl.h>
#include <sys/mman.h>
#include <sys/resource.h>

enum {
    MAX_RANGES = 1 << 17,
    MAX_PIECES = 1 << 24,
    PAGES_PER_READ = 4096,
    BLANK_PAGES = 4096, // so many untouched ones in a row are quicker to drop than to look at
};
#define STORE_BYTES ((size_t)256 << 30)

static struct watched {
    struct range range;
    uint8_t *is_changing; // by page
    size_t steady_count;
    bool is_hashed;
} * watched, *wanted;
static struct range *blank;
static size_t wanted_count, watched_count, blank_count;
static uint8_t *flags;
static size_t flag_count;

static struct piece *pieces;
static size_t piece_count, saved_count;
static char *store;
static size_t stored;

static int page_map = -1;
static bool can_tell;
static long faults;
static size_t copied; // bytes, since the twin was made

static size_t page_count_of(struct range range) {
    return (round_up(range.end, PAGE_BYTES) - round_down(range.begin, PAGE_BYTES)) / PAGE_BYTES;
}

static struct range page_in(struct range range, size_t page) {
    uintptr_t begin = round_down(range.begin, PAGE_BYTES) + page * PAGE_BYTES;
    return range_within((struct range){begin, begin + PAGE_BYTES}, range);
}

enum page_state { PAGE_ABSENT, PAGE_SHARED, PAGE_OWN };

// Reads ahead, for a caller that goes through the pages of `range` in order.
static enum page_state state_of(struct range range, size_t page) {
    enum { PRESENT = 63, SWAPPED = 62, OF_A_FILE = 61, EXCLUSIVE = 56 };
    static uint64_t entries[PAGES_PER_READ];
    if (page % PAGES_PER_READ == 0) {
        size_t size = LESSER(page_count_of(range) - page, (size_t)PAGES_PER_READ) * sizeof *entries;
        if (system_call(SYS_pread64, page_map, entries, size,
                        (range.begin / PAGE_BYTES + page) * sizeof *entries) != (long)size)
            memset(entries, 0xff, size);
    }
    uint64_t entry = entries[page % PAGES_PER_READ];
    if (entry >> SWAPPED & 1) return PAGE_OWN;
    if (!(entry >> PRESENT & 1)) return PAGE_ABSENT;
    return entry >> EXCLUSIVE & 1 && !(entry >> OF_A_FILE & 1) ? PAGE_OWN : PAGE_SHARED;
}

static long count_faults(void) {
    struct rusage usage = {0};
    system_call(SYS_getrusage, RUSAGE_THREAD, &usage);
    return usage.ru_minflt + usage.ru_majflt;
}

void pages_keep(struct range range, bool is_hashed) {
    if (!wanted) wanted = reserve_memory(MAX_RANGES * sizeof *wanted, false);
    if (range.begin < range.end && wanted_count < MAX_RANGES)
        wanted[wanted_count++] = (struct watched){range, .is_hashed = is_hashed};
}

static void watch(struct range range, bool is_hashed) {
    if (range.begin == range.end) return;
    // The kernel could join small pages into a huge one, and no fault would tell of a write to that.
    if (range_size(range) > 1 << 20)
        system_call(SYS_madvise, round_down(range.begin, PAGE_BYTES), page_count_of(range) * PAGE_BYTES,
                    MADV_NOHUGEPAGE);
    watched[watched_count++] =
        (struct watched){.range = range, .is_changing = flags + flag_count, .is_hashed = is_hashed};
    flag_count += page_count_of(range);
}

static void watch_all_but_blanks(struct range range, bool is_hashed) {
    size_t count = page_count_of(range), first_absent = 1;
    uintptr_t rest = range.begin;
    for (size_t page = 0; count > BLANK_PAGES && page < count; page++) {
        if (state_of(range, page) == PAGE_ABSENT && page < count - 1) continue;
        if (page >= first_absent + BLANK_PAGES) {
            struct range absent = {page_in(range, first_absent).begin, page_in(range, page).begin};
            watch((struct range){rest, absent.begin}, is_hashed);
            blank[blank_count++] = absent;
            rest = absent.end;
        }
        first_absent = page + 1;
    }
    watch((struct range){rest, range.end}, is_hashed);
}

static void add_piece(struct watched *owner, size_t page) {
    struct range part = page_in(owner->range, page);
    owner->is_changing[page] = true;
    owner->steady_count--;
    struct piece *last = pieces + piece_count - 1;
    if (piece_count > saved_count && (uintptr_t)last->memory + last->size == part.begin &&
        last->is_hashed == owner->is_hashed) {
        last->size += range_size(part);
    } else {
        // Copying is quickest between like places in their cache lines.
        stored = round_up(stored, 64) + part.begin % 64;
        pieces[piece_count++] =
            (struct piece){(char *)part.begin, store + stored, range_size(part), owner->is_hashed};
    }
    stored += range_size(part);
}

static void add_pages(struct watched *owner, struct range within, enum page_state least) {
    struct range range = range_within(owner->range, within);
    size_t first = range.begin / PAGE_BYTES - owner->range.begin / PAGE_BYTES;
    for (size_t page = 0; range.begin < range.end && owner->steady_count && page < page_count_of(range);
         page++)
        if (state_of(range, page) >= least && !owner->is_changing[first + page])
            add_piece(owner, first + page);
}

static bool save_new_pieces(void) {
    bool is_saved = twin_save(pieces + saved_count, piece_count - saved_count);
    saved_count = piece_count;
    return is_saved;
}

static void add_everywhere(struct range within, enum page_state least) {
    for (size_t index = 0; index < watched_count; index++) add_pages(&watched[index], within, least);
}

void expect_pages_to_go(struct range range) { add_everywhere(range, PAGE_SHARED); }

void pages_copy_always(struct range range) { add_everywhere(range, PAGE_ABSENT); }

static bool kernel_tells_of_writes(volatile char *pair) {
    struct range range = range_at((const void *)pair, (size_t)2 * PAGE_BYTES);
    long before = count_faults();
    ++*pair;
    return count_faults() > before && state_of(range, 0) == PAGE_OWN && state_of(range, 1) == PAGE_SHARED;
}

static bool renew_twin(void) {
    static char *pair;
    if (!pair) pair = reserve_memory((size_t)2 * PAGE_BYTES, false);
    pair[0] = pair[PAGE_BYTES] = 1;
    system_call(SYS_madvise, store, round_up(stored, PAGE_BYTES), MADV_REMOVE);
    piece_count = saved_count = stored = copied = 0;
    memset(flags, 0, flag_count);
    for (size_t index = 0; index < watched_count; index++)
        watched[index].steady_count = page_count_of(watched[index].range);
    if (!twin_start()) return false;
    can_tell = kernel_tells_of_writes(pair);
    if (!can_tell) add_everywhere((struct range){0, UINTPTR_MAX}, PAGE_ABSENT);
    faults = 0;
    return true;
}

bool pages_take_snapshot(void) {
    if (!store) {
        store = reserve_memory(STORE_BYTES, true);
        pieces = reserve_memory(MAX_PIECES * sizeof *pieces, true);
        flags = reserve_memory(STORE_BYTES / PAGE_BYTES, false);
        watched = reserve_memory((size_t)2 * MAX_RANGES * sizeof *watched, false);
        blank = reserve_memory(MAX_RANGES * sizeof *blank, false);
        page_map = move_descriptor_away(system_call(SYS_open, "/proc/self/pagemap", O_RDONLY));
    }
    watched_count = blank_count = flag_count = 0;
    for (size_t index = 0; index < wanted_count; index++)
        watch_all_but_blanks(wanted[index].range, wanted[index].is_hashed);
    bool is_whole = wanted_count < MAX_RANGES;
    wanted_count = 0;
    return is_whole && renew_twin();
}

size_t count_written_bytes(void) { return stored; }

bool pages_look(void) {
    long now = can_tell ? count_faults() : faults + 1;
    if (now == faults) return false;
    faults = now;
    if (can_tell) add_everywhere((struct range){0, UINTPTR_MAX}, PAGE_OWN);
    return true;
}

static size_t part_at(const struct piece *piece, size_t offset) {
    return LESSER(piece->size - offset, PAGE_BYTES - (uintptr_t)(piece->memory + offset) % PAGE_BYTES);
}

static bool differs(const struct piece *piece, size_t offset, size_t size) {
    return memcmp(piece->memory + offset, piece->saved + offset, size) != 0;
}

bool pages_visit_changes(range_visitor *visit) {
    enum { LINE = 256 };
    if (blank_count || !save_new_pieces()) return false;
    for (const struct piece *piece = pieces; piece < pieces + piece_count; piece++)
        for (size_t offset = 0, size; piece->is_hashed && offset < piece->size; offset += size) {
            size = LESSER(piece->size - offset, LINE - (uintptr_t)(piece->memory + offset) % LINE);
            if (differs(piece, offset, size)) visit(range_at(piece->memory + offset, size));
        }
    return true;
}

// Pages that only a few runs have written would otherwise be copied for ever.
static bool is_mostly_in_vain(void) {
    enum { BYTES_PER_REVIEW = 64 << 20, WORTH_A_REVIEW = 128 << 10 };
    if (stored < WORTH_A_REVIEW || !can_tell || (copied += stored) < BYTES_PER_REVIEW + flag_count * 1024)
        return false;
    size_t changed = copied = 0;
    for (const struct piece *piece = pieces; piece < pieces + piece_count; piece++)
        for (size_t offset = 0, size; offset < piece->size; offset += size) {
            size = part_at(piece, offset);
            changed += differs(piece, offset, size) ? size : 0;
        }
    return changed < stored / 2;
}

bool pages_restore(void) {
    bool renews = UNLIKELY(is_mostly_in_vain());
    if (renews) pages_look();
    if (UNLIKELY(saved_count < piece_count) && !save_new_pieces()) return false;
    for (const struct piece *piece = pieces; piece < pieces + piece_count; piece++)
        memcpy(piece->memory, piece->saved, piece->size);
    for (size_t index = 0; index < blank_count; index++)
        system_call(SYS_madvise, blank[index].begin, range_size(blank[index]), MADV_DONTNEED);
    return !renews || renew_twin();
}
