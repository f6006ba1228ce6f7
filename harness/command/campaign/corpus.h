// Directories of fuzzer inputs.
#ifndef HEDDLE_CAMPAIGN_CORPUS_H
#define HEDDLE_CAMPAIGN_CORPUS_H

#include <stdbool.h>
#include <stddef.h>

// Adds the inputs of `from`, if it exists, to `to`. Returns how many it has seen.
size_t copy_corpus(const char *from, const char *to);
// Removes the empty files that libFuzzer leaves when it is killed or the disk is full.
void tidy_corpus(const char *directory);
bool has_inputs_in_format_1(const char *directory);
size_t count_files(const char *directory);

#endif
