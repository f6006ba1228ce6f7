// Lets a test see how the runs of a search ended. They fill a hash set in the file `outcomes`, which the test
// has made of zeros. Several workers may do so at once.
#ifndef HEDDLE_TESTS_OUTCOMES_H
#define HEDDLE_TESTS_OUTCOMES_H

#include <fcntl.h>
#include <stdint.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

// What only the test looks at is no part of the program.
#define UNSEEN __attribute__((no_sanitize("thread", "coverage"), noinline))

static struct record { uint64_t program_plus_one, outcome; } * records;
static uint64_t record_count;

// A priority below 101 puts it before the first run, so the mapping lasts.
__attribute__((constructor(50))) static void map_records(void) {
    int file = open("outcomes", O_RDWR);
    off_t size = lseek(file, 0, SEEK_END);
    records = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
    if (records == MAP_FAILED) abort();
    record_count = size / sizeof *records;
    close(file);
}

// A worker claims a record with one instruction, which must be no step. Two may record the same outcome.
__attribute__((disable_sanitizer_instrumentation)) UNSEEN static void record_outcome(uint64_t program,
                                                                                     uint64_t outcome) {
    uint64_t start = (outcome + (program << 40)) * 0x9e3779b97f4a7c15U >> 32;
    for (uint64_t index = start; index < start + record_count; index++) {
        struct record *record = &records[index % record_count];
        if (__sync_bool_compare_and_swap(&record->program_plus_one, 0, UINT64_MAX)) {
            record->outcome = outcome;
            __atomic_store_n(&record->program_plus_one, program + 1, __ATOMIC_RELEASE);
        }
        if (__atomic_load_n(&record->program_plus_one, __ATOMIC_ACQUIRE) == program + 1 &&
            record->outcome == outcome)
            return;
    }
    abort();
}

#endif
