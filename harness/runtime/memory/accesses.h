// Plain accesses and calls.
#ifndef HEDDLE_MEMORY_ACCESSES_H
#define HEDDLE_MEMORY_ACCESSES_H

// Call it once the run's strategy is set and it is known whether the run looks for races.
void accesses_begin(void);

#endif
