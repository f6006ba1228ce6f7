// Finds the DWARF entries for an address.
#include "symbols/debug_info.h"

#include "support/pool.h"

#include <dwarf.h>
#include <stdlib.h>

enum {
    MAX_NESTING = 32,
    // Bytes of DWARF read in search of variables, beyond the units that the run's stacks led to.
    VARIABLE_SEARCH_BYTES = 8 << 20,
};

struct extent {
    Dwarf_Addr begin, end;
    Dwarf_Die entry;
};

struct extents {
    struct extent *items;
    size_t count;
};

struct unit {
    Dwarf_Die entry;
    size_t size;
    bool indexed;
    struct extents code, functions, variables;
};

struct debug_info {
    struct unit *units;
    size_t unit_count, searched_bytes;
};

const char *entry_text(Dwarf_Die *entry, unsigned attribute) {
    Dwarf_Attribute value;
    return dwarf_formstring(dwarf_attr_integrate(entry, attribute, &value));
}

Dwarf_Word entry_number(Dwarf_Die *entry, unsigned attribute, Dwarf_Word otherwise) {
    Dwarf_Attribute value;
    Dwarf_Word number = 0;
    return dwarf_formudata(dwarf_attr_integrate(entry, attribute, &value), &number) == 0 ? number : otherwise;
}

const char *entry_file(Dwarf_Die *entry, unsigned attribute) {
    Dwarf_Die unit;
    Dwarf_Files *files = NULL;
    if (!dwarf_diecu(entry, &unit, NULL, NULL) || dwarf_getsrcfiles(&unit, &files, NULL) != 0) return NULL;
    return dwarf_filesrc(files, entry_number(entry, attribute, SIZE_MAX), NULL, NULL);
}

static void add_code(struct extents *extents, Dwarf_Die *entry) {
    Dwarf_Addr base = 0, begin = 0, end = 0;
    for (ptrdiff_t next = 0; (next = dwarf_ranges(entry, next, &base, &begin, &end)) > 0;)
        // The linker leaves the functions that it discarded at address 0.
        if (begin) APPEND(extents->items, extents->count, (struct extent){begin, end, *entry});
}

static void add_variable(struct extents *extents, Dwarf_Die *entry) {
    Dwarf_Attribute location, indexed;
    Dwarf_Op *operations = NULL;
    size_t count = 0;
    if (!dwarf_attr(entry, DW_AT_location, &location) || dwarf_whatform(&location) != DW_FORM_exprloc) return;
    if (dwarf_getlocation(&location, &operations, &count) != 0 || count != 1) return;
    Dwarf_Addr address = operations->atom == DW_OP_addr ? operations->number : 0;
    if (operations->atom == DW_OP_addrx && dwarf_getlocation_attr(&location, operations, &indexed) == 0)
        dwarf_formaddr(&indexed, &address);
    if (address) APPEND(extents->items, extents->count, (struct extent){address, address + 1, *entry});
}

static bool find_extent(const struct extents *extents, Dwarf_Addr address, Dwarf_Die *entry) {
    for (size_t i = 0; i < extents->count; i++) {
        if (address < extents->items[i].begin || address >= extents->items[i].end) continue;
        *entry = extents->items[i].entry;
        return true;
    }
    return false;
}

static void index_unit(struct unit *unit) {
    if (unit->indexed) return;
    unit->indexed = true;
    Dwarf_Die path[MAX_NESTING];
    int depth = dwarf_child(&unit->entry, path) == 0 ? 0 : -1;
    while (depth >= 0) {
        Dwarf_Die *entry = &path[depth];
        int tag = dwarf_tag(entry);
        if (tag == DW_TAG_subprogram) add_code(&unit->functions, entry);
        if (tag == DW_TAG_variable) add_variable(&unit->variables, entry);
        bool may_define = tag != DW_TAG_inlined_subroutine && !dwarf_hasattr(entry, DW_AT_declaration);
        if (may_define && depth + 1 < MAX_NESTING && dwarf_child(entry, entry + 1) == 0)
            depth++;
        else
            while (depth >= 0 && dwarf_siblingof(&path[depth], &path[depth]) != 0) depth--;
    }
}

struct debug_info *debug_info_open(Dwarf *dwarf) {
    struct debug_info *info = allocate_zeroed(1, sizeof *info);
    size_t header = 0;
    for (Dwarf_Off offset = 0, next = 0;
         dwarf && dwarf_nextcu(dwarf, offset, &next, &header, NULL, NULL, NULL) == 0; offset = next) {
        struct unit unit = {.size = next - offset};
        if (!dwarf_offdie(dwarf, offset + header, &unit.entry)) continue;
        add_code(&unit.code, &unit.entry);
        APPEND(info->units, info->unit_count, unit);
    }
    return info;
}

void debug_info_close(struct debug_info *info) {
    if (!info) return;
    for (size_t i = 0; i < info->unit_count; i++) {
        free(info->units[i].code.items);
        free(info->units[i].functions.items);
        free(info->units[i].variables.items);
    }
    free(info->units);
    free(info);
}

static struct unit *unit_at(struct debug_info *info, Dwarf_Addr address, Dwarf_Die *entry) {
    for (size_t i = 0; i < info->unit_count; i++)
        if (find_extent(&info->units[i].code, address, entry)) return &info->units[i];
    return NULL;
}

bool debug_info_unit(struct debug_info *info, Dwarf_Addr address, Dwarf_Die *unit) {
    return unit_at(info, address, unit) != NULL;
}

static bool enter_scope(Dwarf_Die *scope, Dwarf_Addr address) {
    Dwarf_Die child;
    FOR_EACH_CHILD (child, scope) {
        int tag = dwarf_tag(&child);
        if (tag != DW_TAG_inlined_subroutine && tag != DW_TAG_lexical_block) continue;
        if (dwarf_haspc(&child, address) <= 0) continue;
        *scope = child;
        return true;
    }
    return false;
}

size_t debug_info_functions(struct debug_info *info, Dwarf_Addr address, Dwarf_Die *functions, size_t limit) {
    Dwarf_Die scope;
    struct unit *unit = unit_at(info, address, &scope);
    if (!unit) return 0;
    index_unit(unit);
    if (!find_extent(&unit->functions, address, &scope)) return 0;
    size_t count = 0;
    do {
        if (dwarf_tag(&scope) != DW_TAG_lexical_block) functions[count++] = scope;
    } while (count < limit && enter_scope(&scope, address));
    return count;
}

bool debug_info_variable(struct debug_info *info, Dwarf_Addr address, Dwarf_Die *variable) {
    for (size_t i = 0; i < info->unit_count; i++)
        if (find_extent(&info->units[i].variables, address, variable)) return true;
    for (size_t i = 0; i < info->unit_count && info->searched_bytes < VARIABLE_SEARCH_BYTES; i++) {
        struct unit *unit = &info->units[i];
        if (unit->indexed) continue;
        info->searched_bytes += unit->size;
        index_unit(unit);
        if (find_extent(&unit->variables, address, variable)) return true;
    }
    return false;
}
