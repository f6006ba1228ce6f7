// What the other models need of the C++ runtime's.
#ifndef HEDDLE_MODELS_CXX_CXX_RUNTIME_H
#define HEDDLE_MODELS_CXX_CXX_RUNTIME_H

// Does once what the library would otherwise do in each run, such as constructing the standard streams.
void prepare_cxx_library(void);
// Flushes them at the end of a run.
void finish_standard_streams(void);

#endif
