// What all the workers of one command know of the real files: which ones runs look at, and what has been done
// to those that runs only write. heddle creates it, sparse and all zero. Workers change a file only while
// they hold a lock on the ledger's own.
#ifndef HEDDLE_LEDGER_H
#define HEDDLE_LEDGER_H

#include <stdbool.h>
#include <stdint.h>

// Each worker keeps the files of its runs in a folder whose name begins so.
#define WORLD_PREFIX "heddle-world-"

enum { LEDGER_ENTRIES = 1 << 20, PORTS_PER_WORKER = 64 };

enum file_state {
    FILE_UNTOUCHED,
    FILE_MADE,     // it was not there before
    FILE_APPENDED, // it had `size` bytes
    FILE_REPLACED, // those bytes lie at `backup` in the ledger's own file
};

struct ledger {
    int64_t started; // in real seconds
    // What runs have left in real files.
    uint64_t bytes, files;
    int32_t error; // of the first time that failed
    char failed_path[4096];
    uint64_t backup_bytes;
    _Atomic uint32_t entry_count;
    struct ledger_entry {
        _Atomic uint64_t key;    // a hash of the path
        _Atomic bool is_private; // some run has done more than to write it
        _Atomic uint8_t state;
        uint64_t size, backup;
        int64_t modified[2]; // seconds and nanoseconds, before it was touched
    } entries[LEDGER_ENTRIES];
};

struct world_settings {
    char folder[4096]; // not yet made. Empty if runs are to use the real files
    char ledger[64];
    uint16_t first_port; // of those that no other worker on this machine has, or 0
};

#endif
