// Names the part of a variable that lies at some offset in it.
#ifndef HEDDLE_SYMBOLS_MEMBERS_H
#define HEDDLE_SYMBOLS_MEMBERS_H

#include "support/pool.h"

#include <elfutils/libdw.h>

// Returns what follows the variable's name, such as "[2].lock". The insides of a library's type stay hidden.
const char *member_path(struct pool *pool, Dwarf_Die *variable, Dwarf_Word offset);

#endif
