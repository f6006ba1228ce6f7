// The data of a fuzz target, as far as the command deals with it.
#ifndef HEDDLE_CAMPAIGN_FUZZ_DATA_H
#define HEDDLE_CAMPAIGN_FUZZ_DATA_H

#include "campaign/round.h"
#include "supervisor/runner.h"

#define DATA_EXTENSION ".data"

// Checks --data and --dict, and picks an engine that can search data.
void prepare_data_search(struct campaign *campaign);
// Takes from the program's data all that the failure does not need, and keeps `trial` up to date.
void shrink_data(struct runner *runner, const struct outcome *original, struct trial *trial, double seconds);

#endif
