// What is loaded into the process: whose memory is whose.
#ifndef HEDDLE_BASE_MODULES_H
#define HEDDLE_BASE_MODULES_H

#include "base/command_link.h"
#include "base/loaded_module.h"

// Some of the thread-locals that every thread has from its start.
struct locals {
    ptrdiff_t offset; // from the thread pointer
    size_t size;
};

struct program_image {
    uintptr_t bias;
    struct range addresses; // of the executable
    const ElfW(Dyn) * dynamic;
    struct range regions[4 * MAX_MODULES]; // all writable data but heddle's, the sanitizer's and the loader's
    size_t region_count;
    struct locals locals[MAX_MODULES]; // likewise
    size_t locals_count;
    struct locals own_locals;                  // heddle's and the sanitizer's lie within these
    struct range runtime_code, c_library_code; // the first is heddle's and the sanitizer's
    struct range loader_code;
    bool is_preloaded;
};

extern const struct program_image *const program_image;

// What names a place in the code in every process. Where addresses are random, as in a container, only its
// place within a page stays the same.
extern uintptr_t lasting_bits;
HOT uintptr_t lasting(uintptr_t code) { return code & lasting_bits; }

// Whether this is heddle's code or the sanitizer's. It works before the C library is ready.
bool is_runtime_code(uintptr_t code);

// Once, at the start.
void survey_modules(void);
// Whether the program has loaded modules since then.
bool has_late_modules(void);
// Adds their data to the regions.
void survey_late_modules(void);
// Leaves a range out of the regions.
void exclude_from_regions(struct range excluded);
// Lists the modules in the channel, for symbolising.
void publish_modules(void);
unsigned long long count_module_loads(void);

#endif
