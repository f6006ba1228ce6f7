// What is loaded into the process: whose memory is whose, and what that means for the carrier.
#ifndef HEDDLE_BASE_MODULES_H
#define HEDDLE_BASE_MODULES_H

#include "base/command_link.h"
#include "base/loaded_module.h"

struct region {
    struct range range;
    bool is_library; // it belongs to a library that heddle-cc did not build, and seldom changes
};

struct program_image {
    uintptr_t bias;
    struct range addresses; // of the executable
    const ElfW(Dyn) * dynamic;
    struct region
        regions[4 * MAX_MODULES]; // all writable data but heddle's, the sanitizer's and the loader's
    size_t region_count;
    // The real thread-locals of the system's libraries, such as errno. Fibers take turns with them.
    struct range switched_locals;
    char needs_threads[MESSAGE_SIZE];          // why fibers cannot carry it, or empty
    struct range runtime_code, c_library_code; // the first is heddle's and the sanitizer's
    struct range loader_code;
    bool is_preloaded;
};

extern const struct program_image *const program_image;

// Whether this is heddle's code or the sanitizer's. It works before the C library is ready.
bool is_runtime_code(uintptr_t code);

void survey_modules(void);
// Leaves a range out of the regions.
void exclude_from_regions(struct range excluded);
// Lists the modules in the channel, for symbolising.
void publish_modules(void);
unsigned long long count_module_loads(void);

#endif
