// What a search could not see: "blind_spots" and "weak_atomic" of report.json.
#ifndef HEDDLE_REPORT_UNSEEN_H
#define HEDDLE_REPORT_UNSEEN_H

#include "report/report_contents.h"

// Each kind and text is kept once.
void add_blind_spot(struct report *report, const json_t *spot);
// Only the first is kept.
void add_weak_atomic(struct report *report, const json_t *place);

#endif
