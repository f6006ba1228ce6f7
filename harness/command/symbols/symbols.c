// Symbolises addresses and stacks with libdw.
#include "symbols/symbols.h"

#include "support/wording.h"
#include "symbols/debug_info.h"
#include "symbols/members.h"
#include "symbols/names.h"

#include <dwarf.h>
#include <elfutils/libdwfl.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

enum { MAX_INLINED = 64 };

struct symbol {
    uint64_t address, size;
    const char *name;
};

// A module of the program, opened when an address first falls into it.
struct image {
    uint64_t bias, begin, end;
    const char *path;
    enum owner owner;
    Dwfl *session;
    Dwfl_Module *module;
    struct debug_info *info;
    Dwarf_Addr info_bias;
    struct symbol *table;
    size_t table_size;
};

struct symbols {
    struct pool *pool;
    struct image images[MAX_MODULES];
    size_t image_count;
    uint64_t runtime_begin, runtime_end;
    struct pool_map frames;
};

static bool is_regular_file(const char *path) {
    struct stat status;
    return stat(path, &status) == 0 && S_ISREG(status.st_mode);
}

// libdw's standard search ends by asking debuginfod servers. This one looks by build id and beside the file.
static int find_debug_file(Dwfl_Module *module, void **data, const char *name, Dwarf_Addr base,
                           const char *file, const char *link, GElf_Word checksum, char **found) {
    if (file && module_owner(file) <= OWNER_STANDARD) return -1; // large, compressed, and never shown
    int descriptor = dwfl_build_id_find_debuginfo(module, data, name, base, file, link, checksum, found);
    if (descriptor >= 0 || !file || !link) return descriptor;
    struct pool pool = {0};
    const char *beside = pool_format(&pool, "%.*s%s", (int)(base_name(file) - file), file, link);
    if (is_regular_file(beside)) descriptor = open(beside, O_RDONLY | O_CLOEXEC);
    pool_free(&pool);
    return descriptor;
}

struct symbols *symbols_open(struct pool *pool, const struct status *status) {
    struct symbols *symbols = pool_allocate(pool, 1, sizeof *symbols);
    symbols->pool = pool;
    symbols->runtime_begin = status->runtime_begin;
    symbols->runtime_end = status->runtime_end;
    for (size_t i = 0; i < MAX_MODULES && i < status->module_count; i++) {
        const struct module *module = &status->modules[i];
        const char *path = pool_format(pool, "%.*s", PATH_SIZE, module->path);
        symbols->images[symbols->image_count++] =
            (struct image){.bias = module->bias,
                           .begin = module->begin,
                           .end = module->end,
                           .path = path,
                           .owner = i ? module_owner(path) : OWNER_BINARY};
    }
    return symbols;
}

void symbols_close(struct symbols *symbols) {
    for (size_t i = 0; i < symbols->image_count; i++) {
        debug_info_close(symbols->images[i].info);
        dwfl_end(symbols->images[i].session);
        free(symbols->images[i].table);
    }
    pool_map_free(&symbols->frames);
}

static void open_image(struct image *image) {
    static const Dwfl_Callbacks callbacks = {.find_debuginfo = find_debug_file};
    image->session = allocated(dwfl_begin(&callbacks));
    if (is_regular_file(image->path))
        image->module = dwfl_report_elf(image->session, image->path, image->path, -1, image->bias, true);
    dwfl_report_end(image->session, NULL, NULL);
    image->info = debug_info_open(dwfl_module_getdwarf(image->module, &image->info_bias));
    int count = dwfl_module_getsymtab(image->module);
    for (int i = 0; i < count; i++) {
        GElf_Sym symbol;
        GElf_Addr address = 0;
        const char *name = dwfl_module_getsym_info(image->module, i, &symbol, &address, NULL, NULL, NULL);
        if (name && symbol.st_size && GELF_ST_TYPE(symbol.st_info) != STT_TLS)
            APPEND(image->table, image->table_size, (struct symbol){address, symbol.st_size, name});
    }
}

static struct image *image_at(struct symbols *symbols, uint64_t address) {
    for (size_t i = 0; i < symbols->image_count; i++) {
        struct image *image = &symbols->images[i];
        if (address < image->begin || address >= image->end) continue;
        if (!image->session) open_image(image);
        return image;
    }
    return NULL;
}

// libdw's own look-up prefers a mere label at the same address. Of two aliases, "poll" is better than
// "__poll".
static const char *symbol_at(const struct image *image, uint64_t address, GElf_Off *offset) {
    const char *best = NULL;
    for (size_t i = 0; i < image->table_size; i++) {
        const struct symbol *symbol = &image->table[i];
        if (address - symbol->address >= symbol->size) continue;
        if (best && strspn(best, "_") <= strspn(symbol->name, "_")) continue;
        best = symbol->name;
        *offset = address - symbol->address;
    }
    return best;
}

static enum owner lesser(enum owner first, enum owner second) { return first < second ? first : second; }

static void set_line(struct pool *pool, struct frame *frame, Dwarf_Die *unit, const char *file, unsigned line,
                     unsigned column) {
    if (!file) return;
    frame->file = normal_path(pool, entry_text(unit, DW_AT_comp_dir), file);
    frame->line = line;
    frame->column = column;
    const char *name = printable(pool, base_name(file));
    frame->label = line ? pool_format(pool, "%s:%u", name, line) : name;
    if (frame->owner == OWNER_BINARY) frame->owner = OWNER_SOURCE;
    frame->owner = lesser(frame->owner, file_owner(frame->file));
}

static void set_innermost_line(struct pool *pool, struct frame *frame, Dwarf_Die *unit, Dwarf_Addr address) {
    Dwarf_Line *row = dwarf_getsrc_die(unit, address);
    int line = 0, column = 0;
    if (dwarf_lineno(row, &line) != 0 || dwarf_linecol(row, &column) != 0) return;
    set_line(pool, frame, unit, dwarf_linesrc(row, NULL, NULL), (unsigned)line, (unsigned)column);
}

// `bare` is what is known from the symbol table. Returns the innermost frame.
static struct frame *add_inlined_frames(struct pool *pool, struct image *image, Dwarf_Addr address,
                                        struct frame *bare) {
    Dwarf_Die unit, functions[MAX_INLINED];
    if (!debug_info_unit(image->info, address, &unit)) return bare;
    size_t count = debug_info_functions(image->info, address, functions, MAX_INLINED);
    struct frame *frames = pool_allocate(pool, count, sizeof *frames), *frame = bare;
    for (size_t i = 0; i < count; i++) {
        frame = &frames[i];
        *frame = *bare;
        frame->caller = i ? frame - 1 : NULL;
        const char *name = entry_text(&functions[i], DW_AT_linkage_name);
        if (!name && (i || !*bare->function)) name = dwarf_diename(&functions[i]);
        if (name) frame->function = starts_with(name, "operator()") ? "lambda" : short_name(pool, name);
        if (i + 1 == count) break;
        Dwarf_Die *inlined = &functions[i + 1];
        set_line(pool, frame, &unit, entry_file(inlined, DW_AT_call_file),
                 (unsigned)entry_number(inlined, DW_AT_call_line, 0),
                 (unsigned)entry_number(inlined, DW_AT_call_column, 0));
    }
    set_innermost_line(pool, frame, &unit, address);
    for (size_t i = 0; i < count; i++)
        frames[i].owner = lesser(frames[i].owner, function_owner(frames[i].function));
    return frame;
}

static struct frame *look_up(struct symbols *symbols, uint64_t address) {
    struct pool *pool = symbols->pool;
    struct frame *frame = pool_allocate(pool, 1, sizeof *frame);
    *frame = (struct frame){.function = "", .label = pool_format(pool, "0x%" PRIx64, address)};
    struct image *image = image_at(symbols, address);
    if (!image) return frame;
    frame->label =
        pool_format(pool, "%s+0x%" PRIx64, printable(pool, base_name(image->path)), address - image->bias);
    GElf_Off offset = 0;
    const char *symbol = symbol_at(image, address, &offset);
    if (symbol) frame->function = short_name(pool, symbol);
    bool in_runtime = address >= symbols->runtime_begin && address < symbols->runtime_end;
    frame->owner = in_runtime ? OWNER_RUNTIME : image->owner;
    if (frame->owner == OWNER_RUNTIME) return frame;
    struct frame *innermost = add_inlined_frames(pool, image, address - image->info_bias, frame);
    frame->owner = lesser(frame->owner, function_owner(frame->function));
    return innermost;
}

const struct frame *symbols_frame(struct symbols *symbols, uint64_t address) {
    void **slot = pool_map_slot(&symbols->frames, symbols->pool, address);
    if (!*slot) *slot = look_up(symbols, address);
    return *slot;
}

const struct place *symbols_place(struct symbols *symbols, const uint64_t *stack, size_t limit) {
    static const struct frame nowhere = {.function = "", .label = ""};
    struct place *place = pool_allocate(symbols->pool, 1, sizeof *place);
    place->user = &nowhere;
    const struct frame *inner = NULL;
    for (size_t i = 0; i < limit && i < MAX_STACK_FRAMES && stack[i]; i++) {
        for (const struct frame *frame = symbols_frame(symbols, stack[i] - 1); frame; frame = frame->caller) {
            if (frame->owner > place->user->owner) {
                place->user = frame;
                place->call = inner && inner->owner != OWNER_RUNTIME && *inner->function ? inner : NULL;
            }
            APPEND(place->frames, place->count, frame);
            inner = frame;
        }
    }
    if (place->frames) pool_adopt(symbols->pool, place->frames);
    return place;
}

const char *symbols_variable(struct symbols *symbols, uint64_t address) {
    struct pool *pool = symbols->pool;
    struct image *image = image_at(symbols, address);
    GElf_Off offset = 0;
    const char *symbol = image && image->owner > OWNER_RUNTIME ? symbol_at(image, address, &offset) : NULL;
    if (!symbol) return NULL;
    const char *name = short_name(pool, symbol);
    if (function_owner(name) != OWNER_SOURCE) return NULL;
    Dwarf_Die variable;
    if (!debug_info_variable(image->info, address - offset - image->info_bias, &variable))
        return offset ? pool_format(pool, "%s+%" PRIu64, name, offset) : name;
    if (dwarf_diename(&variable)) name = dwarf_diename(&variable);
    return printable(pool, pool_format(pool, "%s%s", name, member_path(pool, &variable, offset)));
}

bool symbols_is_library_data(struct symbols *symbols, uint64_t address) {
    struct image *image = image_at(symbols, address);
    if (!image || image->owner < OWNER_BINARY) return image && image->owner != OWNER_RUNTIME;
    GElf_Off offset = 0;
    const char *symbol = symbol_at(image, address, &offset);
    if (!symbol) return false;
    if (function_owner(short_name(symbols->pool, symbol)) == OWNER_STANDARD &&
        !starts_with(symbol, "heddle_"))
        return true;
    Dwarf_Die variable;
    const char *file = debug_info_variable(image->info, address - offset - image->info_bias, &variable)
                           ? entry_file(&variable, DW_AT_decl_file)
                           : NULL;
    return file && file_owner(normal_path(symbols->pool, NULL, file)) == OWNER_STANDARD;
}
