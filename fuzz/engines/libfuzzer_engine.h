// Shared by the files of the libFuzzer engine.
#ifndef HEDDLE_ENGINES_LIBFUZZER_ENGINE_H
#define HEDDLE_ENGINES_LIBFUZZER_ENGINE_H

#include "guidance/engine_contract.h"

// A corpus that libFuzzer is to add to but not start from, so it is shown as empty. May be NULL.
extern const char *hidden_folder;

// MODE_MERGE. libFuzzer's own merge starts the program again by its command line, which under heddle is the
// program's and not libFuzzer's.
_Noreturn void merge_corpus(const struct engine_host *host);

#endif
