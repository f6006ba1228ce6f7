// What a search covered, as the "coverage" object of report.json.
#ifndef HEDDLE_REPORT_SEARCH_COVERAGE_H
#define HEDDLE_REPORT_SEARCH_COVERAGE_H

#include "protocol/channel.h"

#include <jansson.h>

json_t *coverage_of(const struct status *status);
// Replaces `*total`, which may be NULL, with what both covered.
void coverage_add(json_t **total, const json_t *added);

#endif
