// Names as a user would write them, and whose they are.
#ifndef HEDDLE_SYMBOLS_NAMES_H
#define HEDDLE_SYMBOLS_NAMES_H

#include "symbols/symbols.h"

// Demangles `symbol` and leaves out its return type, parameters and template arguments: "Mailbox::drop".
const char *short_name(struct pool *pool, const char *symbol);
// `path`, taken from `directory` (or NULL) if it is relative, with no "." or ".." left in it.
const char *normal_path(struct pool *pool, const char *directory, const char *path);

enum owner module_owner(const char *path);
enum owner file_owner(const char *path);
enum owner function_owner(const char *name);

#endif
