// An index over the DWARF of one module. libdw's own look-up by address needs .debug_aranges, which clang
// does not write, and does not look into the namespaces where clang puts functions.
#ifndef HEDDLE_SYMBOLS_DEBUG_INFO_H
#define HEDDLE_SYMBOLS_DEBUG_INFO_H

#include <elfutils/libdw.h>
#include <stdbool.h>

struct debug_info;

struct debug_info *debug_info_open(Dwarf *dwarf);
void debug_info_close(struct debug_info *info);
// Fills `functions` with the function at `address` and those inlined there, outermost first, and counts them.
size_t debug_info_functions(struct debug_info *info, Dwarf_Addr address, Dwarf_Die *functions, size_t limit);
bool debug_info_unit(struct debug_info *info, Dwarf_Addr address, Dwarf_Die *unit);
// Finds the variable that starts at `address`.
bool debug_info_variable(struct debug_info *info, Dwarf_Addr address, Dwarf_Die *variable);

const char *entry_text(Dwarf_Die *entry, unsigned attribute); // or NULL
Dwarf_Word entry_number(Dwarf_Die *entry, unsigned attribute, Dwarf_Word otherwise);
const char *entry_file(Dwarf_Die *entry, unsigned attribute); // or NULL

#define FOR_EACH_CHILD(child, parent)                                                                        \
    for (int child##_end = dwarf_child((parent), &(child)); child##_end == 0;                                \
         child##_end = dwarf_siblingof(&(child), &(child)))

#endif
