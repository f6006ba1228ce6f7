// Builds the sources that `heddle audit` is given.
#ifndef HEDDLE_CAMPAIGN_COMPILE_H
#define HEDDLE_CAMPAIGN_COMPILE_H

#include "options/options.h"

// Fails unless there is something to compile. Returns the first source.
const char *check_sources(const struct options *options);
// Returns the program's path under `out`, for the caller to free, or NULL if heddle was interrupted.
char *compile(const struct options *options, const char *out);

#endif
