// One executable or library, as the loader describes it.
#ifndef HEDDLE_BASE_LOADED_MODULE_H
#define HEDDLE_BASE_LOADED_MODULE_H

#include "base/common.h"

#include <link.h>

const ElfW(Phdr) * find_header(const struct dl_phdr_info *module, ElfW(Word) type);
struct range header_range(const struct dl_phdr_info *module, const ElfW(Phdr) * header);
struct range module_range(const struct dl_phdr_info *module);
const ElfW(Dyn) * dynamic_section(const struct dl_phdr_info *module);
// The address or number that a dynamic section holds for `tag`, or 0.
uintptr_t dynamic_value(const ElfW(Dyn) * dynamic, ElfW(Sxword) tag);
// Its path without the folders.
const char *module_name(const struct dl_phdr_info *module);

bool is_c_library(const char *name);
// The libraries that heddle models.
bool is_system_library(const char *name);
bool is_rebuilt_library(const struct dl_phdr_info *module);
bool is_loader_or_kernel(const struct dl_phdr_info *module);

#endif
