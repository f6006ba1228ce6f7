// Names under --out that belong to one campaign while it runs.
#ifndef HEDDLE_CAMPAIGN_OUT_DIRECTORY_H
#define HEDDLE_CAMPAIGN_OUT_DIRECTORY_H

// Each returns a path for the caller to free.

// Creates the directory `name` under `out` if it is missing.
char *out_subdirectory(const char *out, const char *name);
// `name` under `out`, or `name`-2 and so on if a running campaign holds it or heddle did not write it.
char *claim_name(const char *out, const char *name);
// An empty directory, which the caller removes. If it cannot, the next campaign does.
char *claim_scratch(const char *out);

#endif
