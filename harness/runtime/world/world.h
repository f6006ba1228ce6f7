// The world outside the process, as each run sees it: the files and ports that were there when the command
// began, and what the run itself has done to them.
//
// A run never changes a real file. It works on a copy in its worker's folder, which is emptied after the run.
// What it has only written is then passed on to the real file. The ledger (protocol/ledger.h), which all
// workers share, records how to take that back if some run turns out to read the file.
#ifndef HEDDLE_WORLD_H
#define HEDDLE_WORLD_H

#include "base/common.h"

// Once, after catch_faults.
void world_prepare(void);
// In the worker, after each run. It may turn the outcome into END_WRONG_CARRIER.
void world_end_run(void);

// False where runs use the real files.
bool world_is_private(void);
// Whether runs have a world of their own, and this one has changed nothing in it.
bool world_is_as_it_was(void);
// The run is about to start another program, which would not see its copies.
void world_require_real_files(void);
// It is about to change a file, which is a blind spot if that is a real one.
void world_note_change(void);

// A system call as the program would see it. It returns as system_call does.
long world_call(long number, const long arguments[6]);
// The descriptor has just been closed.
void world_after_close(int descriptor);
// The files that are made between such calls with true and false have names that nobody else can have.
void world_expect_unique_names(bool expects);

// What the models tell the world.
// The virtual wall clock in nanoseconds, and where it starts. Neither is a step or a choice.
int64_t wall_clock_now(void);
int64_t wall_clock_start(void);
// Makes a mapping for the C library's own use, with the arguments of mmap.
long map_for_c_library(const long arguments[6]);

#endif
