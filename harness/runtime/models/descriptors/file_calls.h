// Files, as something through which threads see what one another have done.
#ifndef HEDDLE_MODELS_DESCRIPTORS_FILE_CALLS_H
#define HEDDLE_MODELS_DESCRIPTORS_FILE_CALLS_H

#include "base/common.h"

// One object stands for all files.
extern const char all_files;

enum file_use { FILE_LOOKS = 1, FILE_CHANGES = 2, FILE_LOOKS_AND_CHANGES };

// For races: what a thread did before it changed any file happens before a later look at any file.
void order_by_files(enum file_use use);
// Makes a step, and then calls order_by_files.
void before_file_call(enum file_use use, uintptr_t code);
// For a call that is about to make a file, or to open one to write.
void before_changing_file(const char *path);
void after_closing_file(int descriptor);

#endif
