// Walks a variable's type down to the member or element at an offset.
#include "symbols/members.h"

#include "support/wording.h"
#include "symbols/debug_info.h"
#include "symbols/names.h"

#include <dwarf.h>
#include <inttypes.h>

enum { MAX_TYPE_DEPTH = 64, MAX_DIMENSIONS = 8 };

struct descent {
    struct pool *pool;
    Dwarf_Die type;
    Dwarf_Word offset;
    const char *path;
};

static bool type_of(Dwarf_Die *entry, Dwarf_Die *type) {
    Dwarf_Attribute attribute;
    return dwarf_formref_die(dwarf_attr_integrate(entry, DW_AT_type, &attribute), type) != NULL;
}

static Dwarf_Word size_of(Dwarf_Die *type) {
    Dwarf_Word size = 0;
    return dwarf_aggregate_size(type, &size) == 0 ? size : 0;
}

static bool enter_array(struct descent *descent) {
    Dwarf_Word lengths[MAX_DIMENSIONS];
    size_t dimensions = 0;
    Dwarf_Die range, element;
    FOR_EACH_CHILD (range, &descent->type) {
        if (dwarf_tag(&range) != DW_TAG_subrange_type || dimensions == MAX_DIMENSIONS) continue;
        lengths[dimensions++] =
            entry_number(&range, DW_AT_count, entry_number(&range, DW_AT_upper_bound, 0) + 1);
    }
    if (!type_of(&descent->type, &element)) return false;
    for (size_t i = 0; i < dimensions; i++) {
        Dwarf_Word stride = size_of(&element);
        for (size_t inner = i + 1; inner < dimensions; inner++) stride *= lengths[inner];
        if (!stride) return false;
        descent->path =
            pool_format(descent->pool, "%s[%" PRIu64 "]", descent->path, descent->offset / stride);
        descent->offset %= stride;
    }
    descent->type = element;
    return true;
}

// clang only declares a class whose constructor is compiled elsewhere, so a member's size may be unknown.
// The last member that starts at or before the offset is then the best answer.
static bool find_member(struct descent *descent, Dwarf_Die *found) {
    bool any = false;
    Dwarf_Die member, type;
    FOR_EACH_CHILD (member, &descent->type) {
        int tag = dwarf_tag(&member);
        if (tag != DW_TAG_member && tag != DW_TAG_inheritance) continue;
        // An address does not say which of the bit-fields in its word is meant.
        if (dwarf_hasattr(&member, DW_AT_bit_size)) continue;
        Dwarf_Word start = entry_number(&member, DW_AT_data_member_location, UINT64_MAX);
        if (start > descent->offset || !type_of(&member, &type)) continue;
        if (size_of(&type) && descent->offset - start >= size_of(&type)) continue;
        *found = member;
        any = true;
    }
    return any;
}

static bool enter_structure(struct descent *descent) {
    static const char *const array_elements[] = {"_M_elems", "__elems_", NULL};
    Dwarf_Die member;
    if (!find_member(descent, &member)) return false;
    const char *name = dwarf_diename(&member), *file = entry_file(&descent->type, DW_AT_decl_file);
    if (!name || !starts_with_any(name, array_elements)) {
        if (file && file_owner(normal_path(descent->pool, NULL, file)) != OWNER_SOURCE) return false;
        if (name) descent->path = pool_format(descent->pool, "%s.%s", descent->path, name);
    }
    descent->offset -= entry_number(&member, DW_AT_data_member_location, 0);
    return type_of(&member, &descent->type);
}

static bool enter(struct descent *descent) {
    if (dwarf_peel_type(&descent->type, &descent->type) != 0) return false;
    switch (dwarf_tag(&descent->type)) {
    case DW_TAG_array_type: return enter_array(descent);
    case DW_TAG_structure_type:
    case DW_TAG_class_type: return enter_structure(descent);
    default: return false;
    }
}

const char *member_path(struct pool *pool, Dwarf_Die *variable, Dwarf_Word offset) {
    struct descent descent = {.pool = pool, .offset = offset, .path = ""};
    if (!type_of(variable, &descent.type)) return "";
    for (int depth = 0; depth < MAX_TYPE_DEPTH && enter(&descent); depth++) continue;
    return descent.path;
}
